package policy

import (
	"fmt"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// InForce is the cluster policy that one node applies: the latest that it could compile.
type InForce struct{ current atomic.Pointer[Policy] }

// NewInForce begins with the policy that a node has stored.
func NewInForce(source *clusterpb.Policy) (*InForce, error) {
	compiled, err := Compile(source)
	if err != nil {
		return nil, fmt.Errorf("the cluster's policy: %w", err)
	}
	f := new(InForce)
	f.current.Store(compiled)
	return f, nil
}

// Get returns the policy.
func (f *InForce) Get() *Policy { return f.current.Load() }

// Copies returns how many copies of each article the policy asks for.
func (f *InForce) Copies() int { return f.Get().Copies }

// Adopt puts another policy in force, unless it is faulty.
func (f *InForce) Adopt(source *clusterpb.Policy) (copiesChanged bool, err error) {
	compiled, err := Compile(source)
	if err != nil {
		return false, err
	}
	old := f.current.Swap(compiled)
	return old.Copies != compiled.Copies, nil
}
