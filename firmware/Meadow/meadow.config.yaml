Device:
  Name: Upsilon

MonoControl:
  Options: --jit
