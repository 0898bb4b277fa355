package twix

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
)

// protocol is the text header of a measurement. It also names the patient, so
// only numbers ever leave this file, and one answer about the sequence's name.
type protocol []byte

// number returns the value of a line "name = value", or 0.
func (p protocol) number(name string) float64 {
	return p.first(`(?m)^` + regexp.QuoteMeta(name) + `\s*=\s*([-+.\w]+)`)
}

func (p protocol) first(pattern string) float64 {
	found := regexp.MustCompile(pattern).FindSubmatch(p)
	if found == nil {
		return 0
	}
	if n, err := strconv.ParseInt(string(found[1]), 0, 32); err == nil {
		return float64(n)
	}
	const absurd = 1e9
	if x, err := strconv.ParseFloat(string(found[1]), 64); err == nil && math.Abs(x) < absurd {
		return x
	}
	return 0
}

// oversampling is the readout's, which is 2 unless the protocol says otherwise.
func (p protocol) oversampling() float64 {
	if factor := p.first(`"flReadoutOSFactor">\s*\{\s*(?:<Precision>\s*\d+\s+)?([.\d]+)`); factor >= 1 {
		return factor
	}
	return 2
}

// pulseq says that the sequence came from a Pulseq file, which the rest of the protocol does not describe.
func (p protocol) pulseq() bool {
	return bytes.Contains(bytes.ToLower(regexp.MustCompile(`(?m)^tSequenceFileName.*`).Find(p)), []byte("pulseq"))
}

func (p protocol) cartesian() bool { return p.number("sKSpace.ucTrajectory") <= 1 }

// separateReference says that the reference lines come from a sequence of their own: gradient echo, EPI or turbo spin echo.
func (p protocol) separateReference() bool {
	mode := p.number("sPat.ucRefScanMode")
	return mode == 0x04 || mode == 0x40 || mode == 0x80
}

// dwell is in microseconds.
func (p protocol) dwell() float32 { return float32(p.number("sRXSPEC.alDwellTime[0]") / 1000) }
