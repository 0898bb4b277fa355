package nb

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"example.com/kgr/data"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// SaveRadial writes a simulated radial scan of the head in a folder: radial.dat, in Siemens's raw format, and its
// trajectory in 1/m as radial-trajectory.npy. It has 55 golden-angle spokes through a tilted slice, and gradient
// delays of X = 0.6 and Y = −0.4, of which the trajectory knows nothing. It replaces no other file.
func SaveRadial(dir string) { Check(saveRadial(dir)) }

func saveRadial(dir string) error {
	const spokes, pixel = 55, 1.25 // millimetres
	head := data.Head()
	length := 2 * head.Height
	nominal, perMetre := &kspace.Samples{Height: head.Height, Width: head.Width}, kspace.NewImage(2, spokes*length)
	for i := range spokes * length {
		y, x := math.Sincos(float64(i/length) * math.Pi / math.Phi)
		out := float64(i%length)/float64(length) - 0.5
		nominal.Points = append(nominal.Points,
			kspace.Point{Y: float64(head.Height) * (0.5 + out*y), X: float64(head.Width) * (0.5 + out*x)})
		perMetre.Pix[i], perMetre.Pix[perMetre.Width+i] = float32(1000*out*x/pixel), float32(1000*out*y/pixel)
	}
	delayed, err := sampling.Delays{X: 0.6, Y: -0.4}.Apply(nominal)
	if err != nil {
		return err
	}
	samples, err := sampling.At(head, delayed.Points)
	if err != nil {
		return err
	}
	folder := guard.Folder{Dir: dir, Rule: guard.Rule{Sources: []string{"the radial example"}}}
	return folder.Fill(func(staging string) error {
		if err := scanio.WriteImage(filepath.Join(staging, "radial-trajectory.npy"), perMetre); err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(staging, "radial.dat"), siemensFile(samples, length, pixel), 0o600)
	})
}

// channelHeader stands before each coil's samples of a line, in Siemens's version VB.
type channelHeader struct {
	_                 [20]byte
	Flags             uint64
	Samples, Channels uint16
	Line              uint16
	_                 [62]byte
	Position          [3]float32
	Quaternion        [4]float32
	_                 [4]byte
}

// siemensFile holds samples as lines of some length, for pixels of some millimetres.
func siemensFile(s *kspace.Samples, length int, pixel float64) []byte {
	const lengthBytes, endOfMeasurement, tilt = 4, 1, 15 * math.Pi / 180
	protocol := fmt.Sprintf(`
sKSpace.ucTrajectory = 2
sKSpace.lBaseResolution = %d
sSliceArray.asSlice[0].dReadoutFOV = %g
sSliceArray.asSlice[0].dPhaseFOV = %g
sSliceArray.asSlice[0].dThickness = 4
alTE[0] = 2500
`, s.Width, pixel*float64(s.Width), pixel*float64(s.Height))
	file := append(binary.LittleEndian.AppendUint32(nil, uint32(lengthBytes+len(protocol))), protocol...)
	add := func(value any) { file, _ = binary.Append(file, binary.LittleEndian, value) } // all have a fixed size
	// A quarter turn about the head's axis puts the front at the top, and the slice is then tilted about the ears'.
	sine, cosine := math.Sincos(tilt / 2)
	c, t := float32(cosine/math.Sqrt2), float32(sine/math.Sqrt2)
	h := channelHeader{Samples: uint16(length), Channels: uint16(s.Coils), Quaternion: [4]float32{c, t, t, -c}}
	for first := 0; first < len(s.Points); first += length {
		for coil := range s.Coils {
			add(h)
			add(s.Coil(coil)[first:][:length])
		}
		h.Line++
	}
	add(channelHeader{Flags: endOfMeasurement})
	return file
}
