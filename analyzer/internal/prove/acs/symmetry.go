package acs

import (
	"context"
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/coverability"
)

// A restriction looks for the least set of dependent edges that a system needs. It starts
// with none, and admits one when an image of it has fired for every witness.
type restriction struct {
	whole *System
	// barred gives, for each edge that is not admitted, its images for the witnesses that
	// have had none fire.
	barred map[*model.Edge][][]*model.Edge
	// imageOf is the reverse.
	imageOf map[*model.Edge][]*model.Edge
	fired   map[*model.Edge]bool
}

// maxAdmissions bounds the questions that it may take to restrict one system.
const maxAdmissions = 200

// Restrict returns a system without the steps of a symmetric family's other members that
// no witness can take. If that is too hard to find, it returns s.
func (s *System) Restrict(ctx context.Context, solve func(*Question) (coverability.Result, error)) (*System, error) {
	r := s.newRestriction()
	for i := 0; r != nil && i < maxAdmissions && ctx.Err() == nil; i++ {
		system, question := r.ask()
		if r.explore(question) {
			continue
		}
		answer, err := solve(question)
		if err != nil || answer.Verdict == coverability.Safe {
			return system, err
		}
		if run, twins := question.Run(answer.Run); !r.noteFired(append(run, twins...)...) {
			break
		}
	}
	return s, nil
}

// newRestriction returns nil if no edge of s depends on a member of the symmetric family.
func (s *System) newRestriction() *restriction {
	r := &restriction{
		whole: s, barred: map[*model.Edge][][]*model.Edge{}, imageOf: map[*model.Edge][]*model.Edge{},
		fired: map[*model.Edge]bool{},
	}
	for _, d := range s.graph.Dependents {
		r.barred[d.Edge] = d.Images
		for _, image := range slices.Concat(d.Images...) {
			r.imageOf[image] = append(r.imageOf[image], d.Edge)
		}
	}
	if len(r.barred) == 0 {
		return nil
	}
	return r
}

// ask returns the system without the edges that are not admitted, and the question whether
// an image of one of these can fire there. If none can, that system has every real run.
func (r *restriction) ask() (*System, *Question) {
	sought := map[*model.Edge]bool{}
	for _, images := range r.barred {
		for _, e := range images[0] {
			sought[e] = true
		}
	}
	s := *r.whole
	s.rules = slices.DeleteFunc(slices.Clone(s.rules), func(rule *rule) bool { return r.barred[rule.trail.edge] != nil })
	s.prune()
	q := &Question{s: &s, amongMany: true, unmerged: true}
	q.build([][]int{{q.add(&counter{text: "a witness does what the others may not", rising: true, edge: func(e *model.Edge) bool { return sought[e] }})}})
	return &s, q
}

// noteFired notes that some edges may fire, and says whether that is news for some barred edge.
func (r *restriction) noteFired(edges ...*model.Edge) (news bool) {
	for _, image := range edges {
		if r.fired[image] {
			continue
		}
		r.fired[image] = true
		for _, e := range r.imageOf[image] {
			before := r.barred[e]
			left := slices.DeleteFunc(slices.Clone(before), func(images []*model.Edge) bool { return slices.Contains(images, image) })
			news = news || len(left) < len(before)
			if r.barred[e] = left; len(left) == 0 {
				delete(r.barred, e)
			}
		}
	}
	return news
}

// maxExplored bounds the markings of one exploration, and plenty is the number of tokens
// that it takes for any number.
const maxExplored, plenty = 20_000, 3

// explore goes through some markings of a question's net, and notes all the images that it
// finds to fire, where the solver would stop at the first. It says whether that is news.
// It can only admit edges, so nothing rests on it.
func (r *restriction) explore(q *Question) bool {
	if len(q.Target) == 0 || len(q.Target[0]) == 0 {
		return false // reduction has decided the question
	}
	net := q.Net
	byFirst := make([][]int, len(net.Places)+1)
	for t, transition := range net.Transitions {
		first := len(net.Places)
		if len(transition.Pre) > 0 {
			first = transition.Pre[0].Place
		}
		byFirst[first] = append(byFirst[first], t)
	}
	start := make([]byte, len(net.Places)+1)
	start[len(net.Places)] = 1
	for _, arc := range net.Initial {
		start[arc.Place] = byte(min(arc.Tokens, plenty))
	}
	counter, enabled := q.Target[0][0].Place, make([]bool, len(net.Transitions))
	var found []int
	seen := map[string]bool{}
	for work := [][]byte{start}; len(work) > 0 && len(seen) < maxExplored; work = work[1:] {
		for p, tokens := range work[0] {
			for _, t := range byFirst[p][:len(byFirst[p])*int(min(tokens, 1))] {
				next := fire(work[0], net.Transitions[t])
				if next == nil {
					continue
				}
				if !enabled[t] {
					enabled[t], found = true, append(found, t)
				}
				if next[counter] = 0; !seen[string(next)] {
					seen[string(next)], work = true, append(work, next)
				}
			}
		}
	}
	run, twins := q.Run(found)
	return r.noteFired(append(run, twins...)...)
}

// fire returns the marking after a transition, or nil if that is not enabled.
func fire(marking []byte, t coverability.Transition) []byte {
	if slices.ContainsFunc(t.Pre, func(arc coverability.Arc) bool { return int64(marking[arc.Place]) < min(arc.Tokens, plenty) }) {
		return nil
	}
	next := slices.Clone(marking)
	for _, arc := range t.Pre {
		if next[arc.Place] < plenty {
			next[arc.Place] -= byte(arc.Tokens)
		}
	}
	for _, arc := range t.Post {
		next[arc.Place] = byte(min(int64(next[arc.Place])+arc.Tokens, plenty))
	}
	// A transition that leaves all that it found can be repeated.
	if !slices.ContainsFunc(t.Pre, func(arc coverability.Arc) bool { return next[arc.Place] < marking[arc.Place] }) {
		for _, arc := range t.Post {
			if next[arc.Place] > marking[arc.Place] {
				next[arc.Place] = plenty
			}
		}
	}
	return next
}
