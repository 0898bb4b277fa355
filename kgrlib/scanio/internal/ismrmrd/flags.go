package ismrmrd

import "example.com/kgr/kgrlib/scanio/internal/readouts"

// The flags that the reader acts on. ISMRMRD numbers them from 1.
const (
	flagNoise       = 1 << (19 - 1)
	flagCalibration = 1 << (20 - 1)
	flagBoth        = 1 << (21 - 1) // calibration and imaging
	flagReverse     = 1 << (22 - 1)
	flagDummy       = 1 << (27 - 1)
	flagSurfaceCoil = 1 << (29 - 1)
	flagsCompressed = 0xf << (53 - 1)
)

// flags lists those that the standard names. The others are spare, and from 57 on left to the sequence.
var flags = func() readouts.Flags {
	f := readouts.Flags{First: 1, ByNumber: [65]readouts.Flag{
		19: {Role: readouts.Used, Name: "noise"},
		20: {Role: readouts.Used, Name: "calibration"},
		21: {Role: readouts.Used, Name: "calibration and imaging"},
		22: {Role: readouts.Used, Name: "read backwards"},
		23: {Role: readouts.Aside, Name: "navigators"},
		24: {Role: readouts.Aside, Name: "phase correction"},
		25: {Role: readouts.Harmless, Name: "last in the measurement"},
		26: {Role: readouts.Aside, Name: "high-priority feedback"},
		27: {Role: readouts.Aside, Name: "dummy scans"},
		28: {Role: readouts.Aside, Name: "real-time feedback"},
		29: {Role: readouts.Aside, Name: "surface-coil correction"},
		30: {Role: readouts.Aside, Name: "references for phase stabilisation"},
		31: {Role: readouts.Aside, Name: "phase stabilisation"},
	}}
	for number := 1; number <= 18; number++ {
		f.ByNumber[number] = readouts.Flag{Role: readouts.Harmless, Name: "first or last of a counter's value"}
	}
	for number := 53; number <= 56; number++ {
		f.ByNumber[number] = readouts.Flag{Role: readouts.Used, Name: "compressed"}
	}
	return f
}()

var flagsAside = flags.Mask(readouts.Aside)

// freeNames names the free counters.
var freeNames = []string{"user 0", "user 1", "user 2", "user 3", "user 4", "user 5", "user 6", "user 7"}
