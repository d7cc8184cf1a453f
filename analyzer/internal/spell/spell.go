// Package spell finds the name that a user probably meant.
package spell

// maxLength bounds the characters compared. No atom is longer.
const maxLength = 255

// Nearest returns the first of names that the fewest edits turn name into, and
// the number of those edits. It returns "" if there are no names.
func Nearest(name string, names []string) (nearest string, edits int) {
	for i, other := range names {
		if d := distance(runes(name), runes(other)); i == 0 || d < edits {
			nearest, edits = other, d
		}
	}
	return nearest, edits
}

// Hint returns "; did you mean X?" if one of names is close to name, or else "".
func Hint(name string, names []string) string {
	nearest, edits := Nearest(name, names)
	if nearest == "" || edits > max(2, len(name)/3) {
		return ""
	}
	return "; did you mean " + nearest + "?"
}

func runes(s string) []rune {
	all := []rune(s)
	return all[:min(len(all), maxLength)]
}

// distance is Levenshtein's.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i, x := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j, y := range b {
			replace := diagonal
			if x != y {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
