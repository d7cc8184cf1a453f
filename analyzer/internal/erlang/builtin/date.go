package builtin

import (
	"time"

	"rebar3_soter/term"
)

var dates = table{
	{"posixtime_to_universaltime", 1, posixToUniversal},
	{"universaltime_to_posixtime", 1, universalToPosix},
}

// The years in which every release converts alike.
const firstYear, lastYear = 1902, 9999

func posixToUniversal(args []term.Term) (term.Term, error) {
	if args[0].Type() != term.TypeInt {
		return nil, ErrBadarg
	}
	seconds, ok := inRange(args[0], -1<<40, 1<<40)
	t := time.Unix(int64(seconds), 0).UTC()
	if !ok || t.Year() < firstYear || t.Year() > lastYear {
		return nil, ErrUnsupported
	}
	return dateTime(t), nil
}

func dateTime(t time.Time) term.Term {
	return term.Tuple{
		term.Tuple{term.Int(t.Year()), term.Int(t.Month()), term.Int(t.Day())},
		term.Tuple{term.Int(t.Hour()), term.Int(t.Minute()), term.Int(t.Second())},
	}
}

func universalToPosix(args []term.Term) (term.Term, error) {
	halves, _ := args[0].(term.Tuple)
	var fields []int
	for _, half := range halves {
		triple, _ := half.(term.Tuple)
		for _, field := range triple {
			if n, ok := inRange(field, -maxSmall, maxSmall); ok && len(triple) == 3 {
				fields = append(fields, n)
			}
		}
	}
	if len(halves) != 2 || len(fields) != 6 {
		return nil, ErrBadarg
	}
	if fields[0] < firstYear || fields[0] > lastYear {
		return nil, ErrUnsupported
	}
	t := time.Date(fields[0], time.Month(fields[1]), fields[2], fields[3], fields[4], fields[5], 0, time.UTC)
	if !term.Equal(dateTime(t), args[0]) {
		return nil, ErrBadarg
	}
	return term.Int(t.Unix()), nil
}
