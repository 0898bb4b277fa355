package frontend

import "testing"

func TestOnlyTheNamesThatWereGivenChange(t *testing.T) {
	if _, own := Spelling("the option Weight"); own {
		t.Error("a library has a flag")
	}
	Spell(map[string]string{"the option Weight": "--weight"})
	name, _ := Spelling("the option Weight")
	if _, own := Spelling("the option Weights"); own || name != "--weight" {
		t.Errorf("the name is %q", name)
	}
}
