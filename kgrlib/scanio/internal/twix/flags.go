package twix

import "example.com/kgr/kgrlib/scanio/internal/readouts"

// The flags that the reader acts on.
const (
	flagEnd          = 1 << 0
	flagPhysiology   = 1 << 5
	flagOtherGain    = 1 << 10
	flagLastLine     = 1 << 11
	flagReference    = 1 << 22
	flagBoth         = 1 << 23 // reference and image
	flagReversed     = 1 << 24
	flagNoise        = 1 << 25
	flagFirstInSlice = 1 << 28
	flagLastInSlice  = 1 << 29
	flagSingleBand   = 1 << 38
	flagsMultiband   = flagSingleBand | 1<<39
)

func used(name string) readouts.Flag     { return readouts.Flag{Role: readouts.Used, Name: name} }
func harmless(name string) readouts.Flag { return readouts.Flag{Role: readouts.Harmless, Name: name} }
func aside(name string) readouts.Flag    { return readouts.Flag{Role: readouts.Aside, Name: name} }
func unknown(name string) readouts.Flag  { return readouts.Flag{Role: readouts.Unknown, Name: name} }

// flags lists the bits that have a name in twixtools. The others are spare, or left to the sequence.
var flags = readouts.Flags{ByNumber: [65]readouts.Flag{
	0:  used("end of the measurement"),
	1:  aside("real-time feedback"),
	2:  aside("high-priority feedback"),
	3:  harmless("process online"),
	4:  harmless("process offline"),
	5:  used("physiological signals"),
	8:  harmless("last in its concatenation"),
	10: used("received at another gain"),
	11: used("last in the measurement"),
	12: unknown("has a scale factor of its own"),
	13: unknown("second Hadamard pulse"),
	14: aside("references for phase stabilisation"),
	15: aside("phase stabilisation"),
	16: harmless("start the transform along partitions"),
	17: unknown("sign reversed"),
	18: harmless("start the transform along lines"),
	19: unknown("phase and readout swapped"),
	20: harmless("shared with a later cardiac phase"),
	21: aside("phase correction"),
	22: used("reference"),
	23: used("reference and image"),
	24: used("read backwards"),
	25: used("noise"),
	26: harmless("share lines now"),
	27: harmless("last measured line"),
	28: used("first in its slice"),
	29: used("last in its slice"),
	30: harmless("start of the effective TR"),
	31: harmless("end of the effective TR"),
	32: unknown("reference position of a moving table"),
	33: unknown("averaged over slices"),
	34: unknown("tagged"),
	35: unknown("normalisation for a moving table"),
	36: harmless("first in its scan"),
	37: harmless("last in its scan"),
	38: used("multiband reference"),
	39: aside("multiband phase correction"),
	40: unknown("first in a blade"),
	41: unknown("last in a blade"),
	42: unknown("last blade in its TR"),
	44: unknown("prospective motion correction"),
	45: harmless("last cardiac phase"),
	46: harmless("end of a gated measurement"),
	47: unknown("this heartbeat is repeated"),
	48: unknown("the previous heartbeat is repeated"),
	49: unknown("the gated scan is aborted"),
	50: harmless("last heartbeat"),
	51: aside("dummy scans"),
	52: harmless("no detection of arrhythmia"),
	53: unknown("B1 control loop"),
	54: harmless("skip online phase correction"),
	55: harmless("skip regridding"),
	56: unknown("monitoring of the transmitted field"),
	60: aside("FID navigators"),
}}

var flagsAside = flags.Mask(readouts.Aside)

// freeNames names the free counters.
var freeNames = []string{"Ida", "Idb", "Idc", "Idd", "Ide"}
