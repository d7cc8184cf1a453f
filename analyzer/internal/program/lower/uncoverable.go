package lower

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/spell"
	"rebar3_soter/term"
)

// conditionSyntax matches one condition and the comma or end after it. A name
// is quoted if it holds a comma or a comparison sign.
var conditionSyntax = regexp.MustCompile(`^\s*('[^']+'|[^,<>=\s](?:[^,<>=]*[^,<>=\s])?)\s*(>=|>)\s*([0-9]+)\s*(,|$)`)

func (u *unit) declareUncoverable(a core.Attribute) {
	text, conditions, err := u.conditions(a.Value)
	if err != nil {
		u.errorAt(a.Pos, "-uncoverable(%s): %v", a.Text, err)
		return
	}
	u.newProperty("uncoverable", text, a.Pos, nil).Conditions = conditions
}

// conditions parses "a >= 2, b > 0", and returns it with regular spacing too.
func (u *unit) conditions(value term.Term) (string, []ir.Condition, error) {
	rest, ok := stringOf(value)
	if !ok {
		return "", nil, errors.New(`expected a string such as "critical >= 2"`)
	}
	var texts []string
	var conditions []ir.Condition
	for more := true; more; {
		m := conditionSyntax.FindStringSubmatch(rest)
		if m == nil {
			return "", nil, fmt.Errorf("expected LABEL >= N or LABEL > N at %q", strings.TrimSpace(rest))
		}
		c, err := u.condition(m[1], m[2], m[3])
		if err != nil {
			return "", nil, err
		}
		texts, conditions = append(texts, strings.Join(m[1:4], " ")), conjoin(conditions, c)
		rest, more = rest[len(m[0]):], m[4] == ","
	}
	return strings.Join(texts, ", "), conditions, nil
}

func (u *unit) condition(name, operator, digits string) (ir.Condition, error) {
	n, err := strconv.Atoi(digits)
	if err != nil || n > maxCount {
		return ir.Condition{}, fmt.Errorf("%s is more than the largest bound, %d", digits, maxCount)
	}
	if operator == ">" {
		n++
	}
	label := u.findLabel(name)
	if label == nil {
		label = u.findLabel(strings.Trim(name, "'"))
	}
	if label == nil {
		return ir.Condition{}, u.unknownLabel(name)
	}
	return ir.Condition{Label: label, AtLeast: n}, nil
}

func (u *unit) unknownLabel(name string) error {
	var names []string
	for _, label := range u.module.Labels {
		if label.Name != "" {
			names = append(names, label.Name)
		}
	}
	if len(names) == 0 {
		return fmt.Errorf("unknown label %s: this module has no ?label or ?label_mail", name)
	}
	nearest, _ := spell.Nearest(name, names)
	return fmt.Errorf("unknown label %s; did you mean %s?", name, nearest)
}

// conjoin adds c to conditions, keeping one condition for each label.
func conjoin(conditions []ir.Condition, c ir.Condition) []ir.Condition {
	i := slices.IndexFunc(conditions, func(other ir.Condition) bool { return other.Label == c.Label })
	if i < 0 {
		return append(conditions, c)
	}
	conditions[i].AtLeast = max(conditions[i].AtLeast, c.AtLeast)
	return conditions
}

// stringOf reads a list of characters or a UTF-8 binary.
func stringOf(t term.Term) (string, bool) {
	if bits, ok := t.(term.Bits); ok {
		return bits.Data, bits.Pad == 0 && utf8.ValidString(bits.Data)
	}
	var text strings.Builder
	for t != (term.Nil{}) {
		cell, ok := t.(*term.Cons)
		if !ok {
			return "", false
		}
		char, ok := cell.Head.(term.Int)
		if !ok || char < 0 || char > utf8.MaxRune {
			return "", false
		}
		text.WriteRune(rune(char))
		t = cell.Tail
	}
	return text.String(), true
}
