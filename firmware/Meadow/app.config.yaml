Lifecycle:
  RestartOnAppFailure: true
  AppFailureRestartDelaySeconds: 1
