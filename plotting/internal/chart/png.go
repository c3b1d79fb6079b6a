package chart

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/png"
	"io"
	"math"
	"slices"
)

// pngHeader is the length of a PNG's signature and its first chunk, IHDR.
const pngHeader = 8 + 25

// encodePNG writes img with its resolution, which image/png leaves out, so
// that a document that includes it gives it the intended size.
func encodePNG(w io.Writer, img image.Image, dpi int) error {
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, img); err != nil {
		return err
	}
	const unitMetre = 1
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(float64(dpi)/0.0254)))
	resolution := pngChunk("pHYs", slices.Concat(perMetre, perMetre, []byte{unitMetre}))
	_, err := w.Write(slices.Insert(encoded.Bytes(), pngHeader, resolution...))
	return err
}

func pngChunk(kind string, data []byte) []byte {
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(data))), []byte(kind), data)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}
