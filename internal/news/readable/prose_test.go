package readable_test

import (
	"testing"

	"github.com/usenetdht/usenetdht/internal/news/readable"
)

func TestOnlyProseIsTakenAsWrapped(t *testing.T) {
	const full = "The flight has been planned as one of eleven days, which is to"
	for lines, want := range map[[2]string]bool{
		{full, "leave room for five walks."}: true,
		{"\t" + full, "11 days."}:            true,
		{full, ""}:                           false,
		{full, "  An indent."}:               false,
		{full, "- An item."}:                 false,
		{full, "2. An item."}:                false,
		{full, "Subject: a field"}:           false,
		{full, "Name      Size"}:             false,
		{"Yours,", "Jo"}:                     false,
		{"total = first_of_the_values + second_of_the_values + the_third", "print(total)"}: false,
	} {
		if readable.Wrapped(lines[0], lines[1]) != want {
			t.Errorf("%q: want %v", lines, want)
		}
	}
}
