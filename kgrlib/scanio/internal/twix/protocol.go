package twix

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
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

// separateReference says that the calibration lines are a scan of their own.
func (p protocol) separateReference() bool {
	const separate, prescan = 0x04, 0x08
	mode := p.number("sPat.ucRefScanMode")
	return mode == separate || mode == prescan
}

func (p protocol) echoTimes() []float64 { return p.times("alTE", max(1, int(p.number("lContrasts")))) }

// inversionTimes is nil unless the protocol inverts. It keeps the times of an earlier one that did.
func (p protocol) inversionTimes() []float64 {
	const off, most = 0x4, 128
	if mode := p.number("sPrepPulses.ucInversion"); mode == 0 || mode == off {
		return nil
	}
	return p.times("alTI", most)
}

// times returns the first of a list of microseconds, in milliseconds.
func (p protocol) times(name string, most int) (all []float64) {
	for n := range most {
		time := p.number(fmt.Sprintf("%s[%d]", name, n))
		if time <= 0 {
			break
		}
		all = append(all, time/1000)
	}
	return all
}

// The table of coil elements follows the declaration of its last column. A row is a name, a scale, and a factor's
// real and imaginary parts, each in braces, which are empty for zero.
const gainRow = `\{\s*\{\s*"[^"]*"\s*\}\s*\{[^{}]*\}\s*\{([^{}]*)\}\s*\{([^{}]*)\}\s*\}\s*`

var gainTable = regexp.MustCompile(`"dRawDataCorrectionFactorIm">(?:[^"]|"true")*?((?:` + gainRow + `)+)`)

// gains returns the factor for each channel of a line that was received at another gain, or nil.
func (p protocol) gains(channels int) []complex64 {
	for _, table := range gainTable.FindAllSubmatch(p, -1) {
		var gains []complex64
		for _, row := range regexp.MustCompile(gainRow).FindAllSubmatch(table[1], -1) {
			re, _ := strconv.ParseFloat(string(bytes.TrimSpace(row[1])), 32)
			im, _ := strconv.ParseFloat(string(bytes.TrimSpace(row[2])), 32)
			gains = append(gains, complex(float32(re), float32(im)))
		}
		if len(gains) == channels && !slices.Contains(gains, 0) {
			return gains
		}
	}
	return nil
}

// dwell is in microseconds.
func (p protocol) dwell() float32 { return float32(p.number("sRXSPEC.alDwellTime[0]") / 1000) }
