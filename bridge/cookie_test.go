package bridge

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestReadCookie(t *testing.T) {
	if cookie, err := ReadCookie(writeFile(t, "s3cr+t\n", 0o400)); cookie != "s3cr+t" {
		t.Errorf("got %q, %v", cookie, err)
	}
	for path, want := range map[string]string{
		writeFile(t, "secret", 0o640):                 "its owner only",
		writeFile(t, "\n", 0o600):                     "one word",
		writeFile(t, "two words", 0o600):              "one word",
		writeFile(t, strings.Repeat("x", 256), 0o600): "one word",
		t.TempDir():                          "not a regular file",
		filepath.Join(t.TempDir(), "absent"): "no such file",
	} {
		if _, err := ReadCookie(path); err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
