package erltest

import (
	"os"
	"strconv"
	"testing"
)

// Number returns the number in an environment variable, if that is set.
func Number(t *testing.T, variable string, otherwise int) int {
	t.Helper()
	text := os.Getenv(variable)
	if text == "" {
		return otherwise
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		t.Fatalf("%s is %q, which is not a natural number", variable, text)
	}
	return n
}
