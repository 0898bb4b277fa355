package dicom

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"

	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/kspace"
	"github.com/suyashkumar/dicom"
	"github.com/suyashkumar/dicom/pkg/tag"
	"github.com/suyashkumar/dicom/pkg/uid"
	"gonum.org/v1/gonum/floats"
)

const (
	mrImage          = "1.2.840.10008.5.1.4.1.1.4"
	secondaryCapture = "1.2.840.10008.5.1.4.1.1.7"
	// implementation is KGR's own UID, drawn once.
	implementation = "2.25.1220050252316087489607877914903636349"
	// largest is the stored value of the brightest pixel. It leaves the top bit free, for readers that take a sign.
	largest = math.MaxInt16
)

// attributes holds a file's values: text, numbers for text, whole numbers, bytes or pixels.
type attributes map[tag.Tag]any

// shared is what the files of a series have in common.
type shared struct {
	Series
	attributes
	// slope takes a stored value to the image's own. An MR image has no attribute for it, and
	// viewers cannot window the tiny values of raw data.
	slope float64
}

// newUID returns a random UUID as a UID, by annex B.2 of the standard's part 5.
func newUID() string {
	var id [16]byte
	_, _ = rand.Read(id[:])                         // which never fails
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80 // its version and variant
	return "2.25." + new(big.Int).SetBytes(id[:]).String()
}

func (s Series) newShared() shared {
	const white = 0.999 // the share of the pixels that the window shows unsaturated
	all, peak := s.present(), 0.0
	for _, i := range all {
		peak = max(peak, float64(slices.Max(s.at(i).Pix)))
	}
	first, slope := s.at(all[0]), cmp.Or(peak, 1)/largest
	middle := slices.Sorted(slices.Values(s.at(all[len(all)/2]).Pix))
	window := cmp.Or(float64(middle[int(white*float64(len(middle)-1))]), peak, 1)
	a := attributes{
		tag.FileMetaInformationVersion: []byte{0, 1},
		tag.TransferSyntaxUID:          uid.ExplicitVRLittleEndian,
		tag.ImplementationClassUID:     implementation,
		tag.ImageType:                  []string{"DERIVED", "SECONDARY", "OTHER"},
		tag.Modality:                   "MR",
		tag.Manufacturer:               "KGR",
		tag.SoftwareVersions:           version.Release,
		tag.SeriesDescription:          "KGR reconstruction, for research only",
		tag.ImageComments:              "For research only, and not for diagnosis",
		tag.DerivationDescription:      fmt.Sprintf("Reconstructed by KGR; a stored value of 1 is %.9g", slope),
		tag.StudyInstanceUID:           newUID(),
		tag.SeriesInstanceUID:          newUID(),
		tag.SeriesNumber:               "1",
		tag.SamplesPerPixel:            1,
		tag.PhotometricInterpretation:  "MONOCHROME2",
		tag.Rows:                       first.Height,
		tag.Columns:                    first.Width,
		tag.BitsAllocated:              16,
		tag.BitsStored:                 16,
		tag.HighBit:                    15,
		tag.PixelRepresentation:        0,
		tag.WindowCenter:               []float64{math.Ceil(window / slope / 2)},
		tag.WindowWidth:                []float64{math.Ceil(window / slope)},
	}
	a.leaveEmpty(tag.PatientName, tag.PatientID, tag.PatientBirthDate, tag.PatientSex, tag.StudyDate, tag.StudyTime,
		tag.StudyID, tag.AccessionNumber, tag.ReferringPhysicianName, tag.Laterality)
	if s.Oriented() {
		a.describeMR()
	} else {
		a[tag.SOPClassUID], a[tag.ConversionType] = secondaryCapture, "WSD" // made on a workstation
		a.leaveEmpty(tag.PatientOrientation)
	}
	a[tag.MediaStorageSOPClassUID] = a[tag.SOPClassUID]
	return shared{s, a, slope}
}

func (a attributes) describeMR() {
	a[tag.SOPClassUID], a[tag.FrameOfReferenceUID] = mrImage, newUID()
	a[tag.ScanningSequence], a[tag.SequenceVariant] = "RM", "NONE" // research mode
	a.leaveEmpty(tag.ScanOptions, tag.MRAcquisitionType, tag.RepetitionTime, tag.EchoTime, tag.EchoTrainLength,
		tag.PatientPosition, tag.PositionReferenceIndicator, tag.SliceThickness)
}

// leaveEmpty adds attributes that must be there, but may be unknown.
func (a attributes) leaveEmpty(tags ...tag.Tag) {
	for _, t := range tags {
		a[t] = ""
	}
}

// file returns that of one image.
func (s shared) file(slice, frame int) ([]byte, error) {
	a, img, frames := maps.Clone(s.attributes), s.Images[slice][frame], len(s.Images[slice])
	a[tag.SOPInstanceUID] = newUID()
	a[tag.MediaStorageSOPInstanceUID] = a[tag.SOPInstanceUID]
	a[tag.InstanceNumber] = strconv.Itoa(1 + frame*len(s.Images) + slice)
	a[tag.AcquisitionNumber] = strconv.Itoa(1 + frame)
	if s.Places != nil && s.Places[slice].Voxel[0] > 0 {
		a[tag.PixelSpacing] = s.Places[slice].Voxel[:2]
	}
	if s.Oriented() {
		a.place(s.Places[slice], img)
		a[tag.TemporalPositionIdentifier] = strconv.Itoa(1 + frame)
		a[tag.NumberOfTemporalPositions] = strconv.Itoa(frames)
		s.time(a, frame)
	}
	pixels := make([]byte, 0, 2*len(img.Pix))
	for _, p := range img.Pix {
		pixels = binary.LittleEndian.AppendUint16(pixels, uint16(math.Round(float64(p)/s.slope)))
	}
	a[tag.PixelData] = dicom.PixelDataInfo{IntentionallyUnprocessed: true, UnprocessedValueData: pixels}
	return a.encode()
}

func (s shared) time(a attributes, frame int) {
	if s.EchoTimes != nil {
		echo := slices.Index(slices.Compact(slices.Sorted(slices.Values(s.EchoTimes))), s.EchoTimes[frame])
		a[tag.EchoTime], a[tag.EchoNumbers] = s.EchoTimes[frame:frame+1], strconv.Itoa(1+echo)
	}
	if s.InversionTimes != nil {
		a[tag.ScanningSequence], a[tag.InversionTime] = []string{"RM", "IR"}, s.InversionTimes[frame:frame+1]
	}
}

// place gives the first pixel's position, and the directions along a row and down a column.
func (a attributes) place(g kspace.Geometry, img *kspace.Image) {
	down, across := g.Steps[0][:], g.Steps[1][:]
	floats.AddScaled(g.Centre[:], -float64(img.Height/2), down)
	floats.AddScaled(g.Centre[:], -float64(img.Width/2), across)
	spacing := []float64{floats.Norm(down, 2), floats.Norm(across, 2)}
	floats.Scale(1/spacing[0], down)
	floats.Scale(1/spacing[1], across)
	a[tag.ImagePositionPatient], a[tag.ImageOrientationPatient] = g.Centre[:], slices.Concat(across, down)
	if a[tag.PixelSpacing] = spacing; g.Voxel[2] > 0 {
		a[tag.SliceThickness] = g.Voxel[2:]
	}
}

func (a attributes) encode() ([]byte, error) {
	var set dicom.Dataset
	for _, t := range slices.SortedFunc(maps.Keys(a), tag.Tag.Compare) {
		element, err := dicom.NewElement(t, forLibrary(a[t]))
		if err != nil {
			return nil, err
		}
		set.Elements = append(set.Elements, element)
	}
	var out bytes.Buffer
	err := dicom.Write(&out, set)
	return out.Bytes(), err
}

// forLibrary returns a value as the library takes it. Nine digits keep a number within its 16 characters.
func forLibrary(value any) any {
	switch value := value.(type) {
	case string:
		return []string{value}
	case int:
		return []int{value}
	case []float64:
		texts := make([]string, len(value))
		for i, x := range value {
			texts[i] = strconv.FormatFloat(x, 'g', 9, 64)
		}
		return texts
	}
	return value
}
