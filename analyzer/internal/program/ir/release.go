package ir

// The releases of OTP that the primitives, the models and the built-in contracts have been tested on.
const (
	OldestRelease = 25
	NewestRelease = 29
)
