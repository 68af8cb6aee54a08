package lang

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// ReadFile reads a model or a table. It stops one byte past [MaxFileSize], which is enough to refuse the file.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, MaxFileSize+1))
	return data, errors.Join(err, file.Close())
}

// Decode returns the text of a file as editors and spreadsheets save it: UTF-8 or UTF-16, with or
// without a byte-order mark, or else Windows-1252. Every line of the result ends in "\n" alone.
func Decode(data []byte) string {
	if decoded, err := encodingOf(data).NewDecoder().Bytes(data); err == nil {
		data = decoded
	}
	text := strings.TrimPrefix(string(data), "\ufeff")
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

func encodingOf(data []byte) encoding.Encoding {
	// Without a mark, UTF-16 shows in the zero half of each ASCII character.
	var zeros [2]int
	sample := data[:min(len(data), 1024)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), zeros[0] > zeros[1]+len(sample)/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case zeros[1] > zeros[0]+len(sample)/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case utf8.Valid(data), bytes.HasPrefix(data, []byte("\ufeff")):
		return unicode.UTF8
	}
	return charmap.Windows1252
}

// encodeLike saves a text as the original file was saved: in its encoding, with its mark and its line ends.
func encodeLike(original []byte, text string) ([]byte, error) {
	saved := encodingOf(original)
	before, err := saved.NewDecoder().String(string(original))
	if err != nil {
		return nil, err
	}
	if again, err := saved.NewEncoder().String(before); err != nil || again != string(original) {
		return nil, errors.New("the file has bytes that are no text in its encoding")
	}
	if 2*strings.Count(before, "\r\n") > strings.Count(before, "\n") {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if strings.HasPrefix(before, "\ufeff") {
		text = "\ufeff" + text
	}
	return saved.NewEncoder().Bytes([]byte(text))
}
