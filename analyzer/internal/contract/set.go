package contract

import "rebar3_soter/analyzer/internal/ir"

// Set is the built-in contracts and the user's.
type Set struct{ user, builtin map[ir.MFA]*Contract }

// Load reads the user's soter.yaml, which may be empty.
func Load(userYAML []byte, file string) (*Set, error) { return &Set{}, nil }

// User returns the user's contract for f, or nil.
func (s *Set) User(f ir.MFA) *Contract { return s.user[f] }

// Builtin returns the built-in contract for f, or nil.
func (s *Set) Builtin(f ir.MFA) *Contract { return s.builtin[f] }
