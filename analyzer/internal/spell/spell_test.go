package spell

import "testing"

func TestHint(t *testing.T) {
	names := []string{"critical", "idle", "café"}
	for name, want := range map[string]string{
		"critcal": "; did you mean critical?", "idel": "; did you mean idle?", "cafe": "; did you mean café?", "mailbox": "",
	} {
		if got := Hint(name, names); got != want {
			t.Errorf("Hint(%q) = %q, want %q", name, got, want)
		}
	}
	if nearest, edits := Nearest("kitten", []string{"dog", "sitting"}); nearest != "sitting" || edits != 3 {
		t.Errorf("got %s after %d edits", nearest, edits)
	}
}
