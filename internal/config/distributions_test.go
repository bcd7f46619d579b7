package config

import (
	"strings"
	"testing"
)

func TestEachDistributionIsOneName(t *testing.T) {
	const peer = "[[peer]]\nname = 'a'\nto = 'a:119'\ndistributions = "
	for _, list := range []string{"['']", "['!']", "['de,fr']", "['! local']"} {
		_, err := load(t, peer+list)
		if err == nil || !strings.Contains(err.Error(), "[[peer]] number 1: distributions: ") {
			t.Errorf("%s gave %v", list, err)
		}
	}
}
