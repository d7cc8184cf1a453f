package analyzer_test

import (
	"slices"
	"testing"
)

func TestAProofListsTheSettingsThatItRead(t *testing.T) {
	t.Parallel()
	got := verifyOne(t, known(t, "env_file_ok").Program, mainOf("env_file_ok")).Results[0]
	for _, want := range []string{
		"the environment of shop has size = 5, as in sys.config, unless the program sets it",
		"the environment of shop has colour = blue, as in its .app file, unless the program sets it",
	} {
		if !slices.Contains(got.Assumptions, want) {
			t.Errorf("the proof by %s assumes %q, and not that %s", got.Method, got.Assumptions, want)
		}
	}
}
