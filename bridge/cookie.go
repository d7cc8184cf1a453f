package bridge

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
)

// maxCookieFile leaves room for white space around the longest cookie.
const maxCookieFile = 4096

var cookiePattern = regexp.MustCompile(`^[!-~]{1,255}$`)

// ReadCookie returns the cookie in a file. Like Erlang, it refuses a file that
// others than its owner can use.
func ReadCookie(path string) (string, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return "", fmt.Errorf("cookie file: %w", err)
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("cookie file %s is not a regular file", path)
	case info.Mode().Perm()&0o077 != 0:
		return "", fmt.Errorf("cookie file %s must be accessible to its owner only (chmod 600)", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("cookie file: %w", err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxCookieFile))
	if err != nil {
		return "", fmt.Errorf("cookie file: %w", err)
	}
	cookie := strings.TrimSpace(string(text))
	if info.Size() > maxCookieFile || !cookiePattern.MatchString(cookie) {
		return "", fmt.Errorf("cookie file %s must hold one word of 1 to 255 printable ASCII characters", path)
	}
	return cookie, nil
}
