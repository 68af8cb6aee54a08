package sweep

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// A Journal is a folder of finished points. Every run appends to a file of its own, a line for each
// point, so shards need no locks. A line that a kill or a full disk has cut short does not count.
type Journal struct {
	folder string
	// identity starts the name of each file. Files with another are of another sweep, and are left alone.
	identity string
	own      *os.File
	files    map[string]*journalFile
	// places has, for each point, where its line is.
	places []place
	// Foreign is set if the folder also has points of another sweep.
	Foreign bool
}

type journalFile struct {
	*os.File
	// scanned is the length of the lines that have been indexed.
	scanned int64
}

type place struct {
	file           *journalFile
	offset, length int64
}

// An entry is one line of a journal.
type entry struct {
	Point int
	Rows  []row
}

const journalExtension = ".points"

// OpenJournal makes the folder if need be, and finds the points of the sweep that are in it.
func OpenJournal(folder string, s *Sweep) (*Journal, error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the output folder: %w", err)
	}
	j := &Journal{folder: folder, identity: s.identity(), files: map[string]*journalFile{}, places: make([]place, s.Grid.Size())}
	if err := j.refresh(); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// refresh indexes the lines that any run has added since the last time.
func (j *Journal) refresh() error {
	listed, err := os.ReadDir(j.folder)
	for _, item := range listed {
		switch name := item.Name(); {
		case filepath.Ext(name) != journalExtension:
		case !strings.HasPrefix(name, j.identity):
			j.Foreign = true
		case err == nil:
			err = j.scan(name)
		}
	}
	return err
}

func (j *Journal) scan(name string) error {
	// A network file system promises another machine's writes only to a file that is opened after them.
	opened, err := os.Open(filepath.Join(j.folder, name))
	if err != nil {
		return err
	}
	file := j.files[name]
	if file == nil {
		file = &journalFile{}
		j.files[name] = file
	} else {
		_ = file.Close() // It was only read.
	}
	file.File = opened
	lines := bufio.NewReader(io.NewSectionReader(file, file.scanned, math.MaxInt64-file.scanned))
	for {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		head := struct{ Point int }{-1}
		if json.Unmarshal(line, &head) == nil && 0 <= head.Point && head.Point < len(j.places) && !j.has(head.Point) {
			j.places[head.Point] = place{file, file.scanned, int64(len(line))}
		}
		file.scanned += int64(len(line))
	}
}

func (j *Journal) has(point int) bool { return j.places[point].file != nil }

// Progress returns how many points of a shard are finished, and how many it has.
func (j *Journal) Progress(shard Shard) (finished, total int) {
	total = len(shard.points(len(j.places)))
	return total - len(j.missing(shard)), total
}

func (j *Journal) missing(shard Shard) []int {
	var missing []int
	for _, point := range shard.points(len(j.places)) {
		if !j.has(point) {
			missing = append(missing, point)
		}
	}
	return missing
}

func (j *Journal) append(e entry) error {
	line, err := json.Marshal(e)
	if err == nil && j.own == nil {
		name := fmt.Sprintf("%s-%016x%s", j.identity, rand.Uint64(), journalExtension)
		j.own, err = os.OpenFile(filepath.Join(j.folder, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if err == nil {
		_, err = j.own.Write(append(line, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot keep a finished point: %w", err)
	}
	return nil
}

// each visits the rows of a shard's finished points in order. Only one point is in memory at a time.
func (j *Journal) each(shard Shard, visit func(point int, r row)) error {
	for _, point := range shard.points(len(j.places)) {
		if !j.has(point) {
			continue
		}
		at := j.places[point]
		var e entry
		if err := json.NewDecoder(io.NewSectionReader(at.file, at.offset, at.length)).Decode(&e); err != nil {
			return fmt.Errorf("cannot read %s: %w", at.file.Name(), err)
		}
		for _, r := range e.Rows {
			visit(point, r)
		}
	}
	return nil
}

// Close releases the files, which stay in the folder.
func (j *Journal) Close() (err error) {
	if j.own != nil {
		err = j.own.Close()
	}
	for _, file := range j.files {
		err = errors.Join(err, file.Close())
	}
	return err
}
