package twix

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

var plain = ts.Random(2*8*16, 1)

func plainLines() []written { return linesOf(plain, 2, 8, 16) }

// gives checks a file's samples, and that it has a warning with some words, or none.
func gives(t *testing.T, name string, content []byte, want []complex64, warning string) *readouts.Scan {
	t.Helper()
	scan, _, err := open(content)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	got := ts.Must(samplesOf(scan.Array))
	if len(got) != len(want) || ts.Distance(got, want) > 1e-6 {
		t.Errorf("%s gives other samples, of shape %v", name, scan.Array.Shape)
	}
	if !strings.Contains(fmt.Sprint(scan.Warnings), warning) || (warning == "") != (scan.Warnings == nil) {
		t.Errorf("%s has the warnings %q, want %q", name, scan.Warnings, warning)
	}
	return scan
}

func TestEveryFlagIsLeftOutHarmlessOrNamed(t *testing.T) {
	notImaging := []int{1, 2, 14, 15, 21, 51, 60}
	for bit := range 64 {
		lines, name := plainLines(), fmt.Sprint("flag ", bit)
		switch role := flags.ByNumber[bit].Role; {
		case slices.Contains(notImaging, bit):
			lines = append(lines, written{flags: 1 << bit, line: 4, data: lines[0].data})
			if scan := gives(t, name, file(true, someProtocol, 4, lines), plain, ""); !strings.Contains(fmt.Sprint(scan.Decisions), "left out") {
				t.Errorf("%s is left out in silence", name)
			}
		case uint64(1)<<bit&flagsMultiband != 0: // which have a test of their own
		case role == readouts.Harmless:
			lines[3].flags = 1 << bit
			gives(t, name, file(true, someProtocol, 4, lines), plain, "")
		case role != readouts.Used:
			lines[3].flags = 1 << bit
			gives(t, name, file(true, someProtocol, 4, lines), plain, name+" (")
		}
	}
}

func TestEachFreeCounterMakesFrames(t *testing.T) {
	other := ts.Random(len(plain), 2)
	for counter := range 5 {
		second := linesOf(other, 2, 8, 16)
		for i := range second {
			second[i].free[counter] = 1
		}
		gives(t, freeNames[counter], file(counter%2 == 0, someProtocol, 4, append(second, plainLines()...)), slices.Concat(plain, other), "")
	}
}

func TestLinesOfAnotherGainAreScaledByTheHeadersFactors(t *testing.T) {
	const declared = `<ParamDouble."dRawDataCorrectionFactorIm"> { <Visible> "true" <Precision> 16 } } }`
	const empty = declared + ` { } <ParamString."tName"> { "Private" }` + "\n"
	for protocol, warning := range map[string]string{
		empty + declared + `{ <MinSize> 1 { { "A" } { 9.5 } { 2.0 } { } }` + "\n\t" + `{ { "B" } { 9 } { } { -4 } } }`: "",
		declared + `{{{"A"}{1}{2}{0}}{{"B"}{1}{0}{-4.0}}}`:                                                             "",
		declared + `{{{"A"}{1}{2}{0}}}`:                                                                                "no factors",
		empty:                                                                                                          "no factors",
	} {
		weak := slices.Clone(plain)
		for x := range 16 {
			weak[4*16+x] /= 2
			weak[12*16+x] /= -4i
		}
		lines, want := linesOf(weak, 2, 8, 16), map[bool][]complex64{true: plain, false: weak}[warning == ""]
		lines[4].flags = 1 << 10
		gives(t, protocol, file(true, protocol, 4, lines), want, warning)
	}
}

func TestHowAFileMayEnd(t *testing.T) {
	marked := plainLines()
	marked[0].flags, marked[7].flags = 1<<28, 1<<11|1<<29
	withLengths := func(content []byte, lengths ...uint64) []byte {
		content = bytes.Clone(content)
		for i, length := range lengths {
			binary.LittleEndian.PutUint64(content[24+152*i:], length)
		}
		return content
	}
	one, two, vb := file(true, someProtocol, 4, marked), file(true, someProtocol, 4, marked[:3], marked), file(false, someProtocol, 4, marked)
	unmarked, unflagged := one[:len(one)-192], file(true, someProtocol, 4, plainLines())
	gives(t, "no length", withLengths(one, 0), plain, "")
	gives(t, "no lengths", withLengths(two, 0, 0), plain, "")
	for name, content := range map[string][]byte{
		"no mark": unmarked, "no mark or length": withLengths(unmarked, 0), "half a mark": one[:len(one)-100],
		"padding": append(withLengths(unmarked, 0), make([]byte, 512)...), "VB": vb[:len(vb)-128],
	} {
		if scan := gives(t, name, content, plain, ""); !strings.Contains(fmt.Sprint(scan.Decisions), "lacks the mark") {
			t.Errorf("%s has no note", name)
		}
	}
	gives(t, "no last line", withLengths(unflagged[:len(unflagged)-192], 0), plain, "may be cut off")
	stopped := slices.Clone(plain)
	clear(stopped[6*16 : 8*16])
	clear(stopped[14*16:])
	gives(t, "stopped", file(true, someProtocol, 4, marked[:6]), stopped, "stopped after 6 lines")
}

func TestWhatOnlyTheProtocolTells(t *testing.T) {
	lines := plainLines()
	lines[3].flags = 1 << 22
	for mode, separate := range map[string]bool{"0x2": false, "0x4": true, "8": true, "0x40": false, "0x80": false} {
		if scan, _, _ := open(file(true, "sPat.ucRefScanMode = "+mode+"\n", 4, lines)); scan.Separate != separate {
			t.Errorf("the mode %s is separate: %v", mode, scan.Separate)
		}
	}
	_, _, err := open(file(true, "sSliceAcceleration.lMultiBandFactor = 2\n", 4, lines))
	ts.Fails(t, err, "multiband")
	for _, bit := range []int{38, 39} {
		lines[3].flags = 1 << bit
		_, _, err = open(file(true, someProtocol, 4, lines))
		ts.Fails(t, err, "multiband")
	}
}
