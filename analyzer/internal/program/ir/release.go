package ir

// NewestRelease is the last release of OTP that the primitives, the models and the
// built-in contracts have been tested on.
const NewestRelease = 29
