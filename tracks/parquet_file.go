package tracks

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// parquetMagic starts and ends a Parquet file.
const parquetMagic = "PAR1"

// A parquetFile reads those columns of a file that have one value to a row.
type parquetFile struct {
	rows    int64
	columns []*parquetColumn
}

// A parquetColumn yields the values of one column in turn.
type parquetColumn struct {
	name   string
	kind   parquet.Type
	chunks []parquet.ColumnChunk // those not yet opened
	reader parquet.ColumnChunkValueReader
	buffer []parquet.Value
	unread []parquet.Value
}

func openParquet(f *os.File) (p *parquetFile, err error) {
	defer explainParquet(&err)
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(f, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	p = new(parquetFile)
	for _, group := range file.RowGroups() {
		p.rows += group.NumRows()
	}
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		if leaf.MaxRepetitionLevel > 0 {
			continue
		}
		c := &parquetColumn{name: strings.Join(path, "."), kind: leaf.Node.Type()}
		for _, group := range file.RowGroups() {
			c.chunks = append(c.chunks, group.ColumnChunks()[leaf.ColumnIndex])
		}
		p.columns = append(p.columns, c)
	}
	return p, nil
}

// explainParquet words the library's errors, and the panics with which it meets
// some kinds of damage.
func explainParquet(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil {
		*err = fmt.Errorf("the Parquet file is damaged or cut short: %v", *err)
	}
}

func (p *parquetFile) close() {
	for _, c := range p.columns {
		c.closeChunk()
	}
}

func (c *parquetColumn) closeChunk() {
	if c.reader != nil {
		c.reader.Close()
		c.reader = nil
	}
}

// next returns a value that is valid until the next call.
func (c *parquetColumn) next() (parquet.Value, error) {
	for len(c.unread) == 0 {
		if err := c.fill(); err != nil {
			return parquet.Value{}, err
		}
	}
	v := c.unread[0]
	c.unread = c.unread[1:]
	return v, nil
}

func (c *parquetColumn) fill() (err error) {
	defer explainParquet(&err)
	if c.reader == nil {
		if len(c.chunks) == 0 {
			return errors.New("a column ends early")
		}
		c.reader, c.chunks = parquet.NewColumnChunkValueReader(c.chunks[0]), c.chunks[1:]
	}
	if c.buffer == nil {
		c.buffer = make([]parquet.Value, valueBatch)
	}
	n, err := c.reader.ReadValues(c.buffer)
	c.unread = c.buffer[:n]
	if err == io.EOF {
		if err = nil; n == 0 {
			c.closeChunk()
		}
	}
	return err
}
