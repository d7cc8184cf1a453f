package main

import (
	"context"
	"errors"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
)

func verify(context.Context, analyzer.Program, analyzer.Options) ([]result.Entry, error) {
	return nil, errors.New("this build does not include the analysis")
}
