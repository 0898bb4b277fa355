package readouts

// Role says what becomes of the lines that carry a flag.
type Role uint8

// The roles.
const (
	// Unknown is a flag that may change what a line means. Its lines are taken as they are, with a warning.
	Unknown Role = iota
	// Used is a flag that the format's reader acts on.
	Used
	// Harmless is a mark for the scanner's own reconstruction, which says nothing of the samples.
	Harmless
	// Aside marks lines that are no part of any image. They are left out, with a note.
	Aside
)

// Flag describes one bit of a line's flags.
type Flag struct {
	Role Role
	Name string
}

// Flags describes a format's flags, by the numbers that it gives them. One that is not listed is Unknown.
type Flags struct {
	// First is the number of the lowest bit.
	First    int
	ByNumber [65]Flag
}

// Mask returns the bits of one role.
func (f *Flags) Mask(role Role) (mask uint64) {
	for bit, flag := range f.ByNumber[f.First:][:64] {
		if flag.Role == role {
			mask |= 1 << bit
		}
	}
	return mask
}
