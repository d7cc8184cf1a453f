package check

import (
	"context"
	"errors"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// maxFoldings bounds how deep proofs may be nested.
const maxFoldings = 100

// checkFolded takes the rules that may fire and the alternatives of the target
// that the rest of the proof allows, and checks Proof.Folded on their images.
//
// Whatever the folds are, the image of a sum is the sum of the images. So the
// image of a run is a run of the images, and covers the image of what the run
// covers. It still does without the firings whose image gains nothing.
func checkFolded(ctx context.Context, net *petri.Net, rules []rule, target petri.Target, folded *petri.Folded) error {
	if nestedTooDeep(folded) {
		return errors.New("the folded proofs are missing or nested too deep")
	}
	f, err := newFolder(net, folded.Folds)
	if err != nil {
		return err
	}
	image := &petri.Net{Places: net.Places, Initial: f.image(net.Initial)}
	for _, p := range net.Unbounded {
		if len(f.into[p]) > 0 {
			return errors.New("an unbounded place is folded into others")
		}
		if !f.folded[p] {
			image.Unbounded = append(image.Unbounded, p)
		}
	}
	for _, r := range rules {
		if !slices.ContainsFunc(r.post, func(a petri.Arc) bool { return r.gains(a) && !f.drops(a.Place) }) {
			continue
		}
		if pre, post := f.image(r.pre), f.image(r.post); !pre.Covers(post) {
			image.Transitions = append(image.Transitions, petri.Transition{Pre: pre, Post: post})
		}
	}
	var imageTarget petri.Target
	for _, arcs := range target {
		imageTarget = append(imageTarget, f.image(arcs))
	}
	if f.overflow {
		return errOverflow
	}
	if err := errors.Join(petri.ValidateNet(image), petri.ValidateTarget(image, imageTarget)); err != nil {
		return err
	}
	return checkProof(ctx, image, imageTarget, folded.Proof)
}

func nestedTooDeep(folded *petri.Folded) bool {
	for depth := 0; folded != nil; depth, folded = depth+1, folded.Proof.Folded {
		if depth == maxFoldings || folded.Proof == nil {
			return true
		}
	}
	return false
}

type folder struct {
	folded   []bool
	into     [][]petri.Arc
	overflow bool
}

func newFolder(net *petri.Net, folds []petri.Fold) (*folder, error) {
	f := &folder{folded: make([]bool, len(net.Places)), into: make([][]petri.Arc, len(net.Places))}
	for _, fold := range folds {
		if err := errors.Join(petri.ValidatePlaces(net, fold.Place), petri.ValidateArcs(net, fold.Into)); err != nil {
			return nil, err
		}
		if f.folded[fold.Place] {
			return nil, errors.New("a place is folded twice")
		}
		f.folded[fold.Place], f.into[fold.Place] = true, fold.Into
	}
	return f, nil
}

func (f *folder) drops(place int) bool { return f.folded[place] && len(f.into[place]) == 0 }

func (f *folder) image(arcs []petri.Arc) petri.Marking {
	if !slices.ContainsFunc(arcs, func(a petri.Arc) bool { return f.folded[a.Place] }) {
		return petri.Tidy(arcs)
	}
	image := make([]petri.Arc, 0, len(arcs)+2)
	for _, a := range arcs {
		if !f.folded[a.Place] {
			image = append(image, a)
		}
		for _, part := range f.into[a.Place] {
			tokens := a.Tokens * part.Tokens
			image, f.overflow = append(image, petri.Arc{Place: part.Place, Tokens: tokens}), f.overflow || tokens > petri.MaxTokens
		}
	}
	return petri.SumUp(image)
}
