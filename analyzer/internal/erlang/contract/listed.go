package contract

import (
	"slices"

	"gopkg.in/yaml.v3"
)

// Lists says whether the user's file has an atom under names, as one that
// something outside the program registers.
func (s *Set) Lists(name string) bool { return slices.Contains(s.names, name) }

func (p *fileParser) names(n *yaml.Node) []string {
	const usage = "names: expected a list of registered names, such as [billing, audit_log]"
	if n == nil || isNull(n) {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		p.fault(n, usage)
		return nil
	}
	var names []string
	for _, item := range n.Content {
		if item = resolved(item); item.Kind != yaml.ScalarNode || item.Value == "" {
			p.fault(item, usage)
		}
		names = append(names, item.Value)
	}
	return names
}
