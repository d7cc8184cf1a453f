// Package e2e tests the plugin as its users meet it: installed from a git URL
// into new projects, and run by the real rebar3.
package e2e
