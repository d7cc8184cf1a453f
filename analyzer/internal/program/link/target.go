// Package link finds what a remote call runs. It loads modules on demand, puts
// the plugin's models in place of OTP's modules, and applies contracts.
package link

import (
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Kind says how a call is to be understood.
type Kind uint8

const (
	Code        Kind = iota // it runs Func
	Contracted              // it obeys Contract
	Unknown                 // it may do anything; Why says what is missing
	Undefined               // its module is known and does not export it: it raises undef
	Unsupported             // nothing can be proved of an entry that calls it; Why says so
)

// Target is what a remote call runs.
type Target struct {
	Kind     Kind
	Func     *ir.Func
	Contract *contract.Contract
	Why      string
}

// Resolver is the program as one entry sees it. The flow analysis and the
// concrete machine ask it only about functions that are not their primitives.
type Resolver interface {
	Resolve(callee ir.MFA) Target
	// ResolveCode is Resolve without the models and the built-in contracts.
	ResolveCode(callee ir.MFA) Target
	// Module returns the named module, or nil if it has no code to analyse.
	Module(name string) *ir.Module
	// Release is the major release of OTP that the program runs on.
	Release() int
	// IsName says whether something outside the program may register a process under an atom.
	IsName(atom string) bool
	// IsDerived says whether the entry is derived, and so runs a part of a release.
	IsDerived() bool
	// Ask returns the host's answer to a question about the node, or nil if it has none.
	Ask(question term.Term) term.Term
}
