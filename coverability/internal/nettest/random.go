package nettest

import (
	"fmt"
	"math/rand/v2"
)

// Random returns a small question, with the oddities that a Net allows:
// repeated places, zero tokens, empty lists and unbounded places.
func Random(seed uint64) (*Net, Target) {
	random := rand.New(rand.NewPCG(seed, 1))
	net := &Net{}
	for p := range 2 + random.IntN(7) {
		net.Places = append(net.Places, fmt.Sprint("p", p))
	}
	arcs := func(count int) (list []Arc) {
		for range count {
			list = append(list, Arc{Place: random.IntN(len(net.Places)), Tokens: []int64{1, 1, 1, 1, 1, 1, 1, 1, 2, 0}[random.IntN(10)]})
		}
		return list
	}
	for range 2 + random.IntN(10) {
		size := 1 + random.IntN(3)
		net.Transitions = append(net.Transitions, Transition{Pre: arcs(size), Post: arcs(size - 1 + (random.IntN(8)+6)/7)})
	}
	net.Initial = arcs(1 + random.IntN(4))
	if random.IntN(4) == 0 {
		net.Unbounded = []int{random.IntN(len(net.Places))}
	}
	target := Target{arcs(2 + random.IntN(3))}
	if random.IntN(4) == 0 {
		target = append(target, arcs(1+random.IntN(4)))
	}
	return net, target
}

// Actors returns a net of the kind that a program gives, and targets for it. A
// main process starts the others, some of them in a loop. Each of those has so
// many control states, and receives its own kinds of message.
func Actors(seed uint64, classes, states int) (*Net, []Target) {
	a := &actors{Builder: NewBuilder("main0"), random: rand.New(rand.NewPCG(seed, 2)), states: states, sent: make([][]string, classes)}
	for c := range classes {
		a.Rule("main%d -> main%d s%[1]d_0 %[3]s", c, c+1, a.send(c))
		if a.random.IntN(3) == 0 {
			a.Rule("main%d -> main%[1]d s%[1]d_0 %s", c, a.send(c))
		}
	}
	for s := range states {
		for c := range classes {
			a.step(c, s)
		}
	}
	targets := make([]Target, 20)
	place := func() string { return a.Places[a.random.IntN(len(a.Places))] }
	for i := range targets {
		targets[i] = a.AtLeast(1+i%4, place())
		if i%3 == 0 {
			targets[i] = Target{a.Arcs(place() + " " + place())}
		}
	}
	return &a.Net, targets
}

type actors struct {
	*Builder
	random *rand.Rand
	states int
	sent   [][]string // by class: the messages that some rule sends to it
}

func (a *actors) send(class int) string {
	message := fmt.Sprintf("m%d_%d", class, a.random.IntN(2+a.states/5))
	a.sent[class] = append(a.sent[class], message)
	return message
}

// step adds the rules that leave a control state.
func (a *actors) step(class, state int) {
	at := func(state int) string { return fmt.Sprintf("s%d_%d", class, state%a.states) }
	receive := func() string { return a.sent[class][a.random.IntN(len(a.sent[class]))] }
	switch kind := a.random.IntN(10); {
	case kind < 3:
		a.Rule("%s %s -> %s", at(state), receive(), at(state+1))
		a.Rule("%s %s -> %s", at(state), receive(), at(a.random.IntN(state+6)))
	case kind < 6:
		a.Rule("%s -> %s %s", at(state), at(state+1), a.send(a.random.IntN(len(a.sent))))
	case kind < 7:
		a.Rule("%s %s -> %s %[2]s", at(state), receive(), at(state+1))
	default:
		a.Rule("%s -> %s", at(state), at(state+1))
	}
}
