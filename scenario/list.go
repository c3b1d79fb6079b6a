package scenario

// expandLists replaces each destination that names a file by the candidates in it.
func (r *reader) expandLists() {
	for _, table := range r.top.get("destination").items() {
		r.refuse(table, "cannot be read yet", "file")
	}
}
