//! The text of a document with replaced records. Other lines keep their data, and get new numbers.

use crate::directory::{FIRST_LINE_FIELD, FORM_FIELD, LINE_COUNT_FIELD, field};
use crate::layout::LineWriter;
use crate::line::{DATA_WIDTH, FIELD_WIDTH, Line, PARAMETER_WIDTH, Section, integer_field, join};
use crate::{Document, EntityId, Error, source};

pub(crate) fn patched_text(document: &Document) -> Result<Vec<u8>, Error> {
    let [directory_start, parameter_start, parameter_end] = document.offsets;
    let text = &document.text;
    let (first_line, ending) =
        source::lines(&text[directory_start..], document.unbroken).next().unwrap_or_default();
    let zeros = first_line.get(DATA_WIDTH + 1) == Some(&b'0');

    let mut parameters = LineWriter { text: Vec::with_capacity(text.len()), ending, zeros, counts: [0; 5] };
    let extents = write_records(document, &mut parameters)?;

    let mut out =
        LineWriter { text: text[..directory_start].to_vec(), ending, zeros, counts: parameters.counts };
    for line in document.lines_in(0, directory_start) {
        out.counts[line.section as usize] += 1;
    }
    for (index, line) in document.lines_in(directory_start, parameter_start).enumerate() {
        let mut data = Vec::with_capacity(DATA_WIDTH);
        join(&mut data, line.data, DATA_WIDTH);
        if let Some(extent) = extents[index / 2] {
            set_field(&mut data, [FIRST_LINE_FIELD, LINE_COUNT_FIELD][index % 2], extent[index % 2]);
        }
        let id = EntityId::from_index(index / 2);
        if document.replaced.contains_key(&id) {
            let directory = document.directory(id);
            for &(at, number) in &[(0, directory.kind as i32), (FORM_FIELD, directory.form)][..=index % 2] {
                if integer_field(field(&data, at)) != Some(number) {
                    set_field(&mut data, at, number);
                }
            }
        }
        out.line(Section::Directory, &data)?;
    }
    for id in document.ids().skip(out.counts[Section::Directory as usize] / 2) {
        let [first_line, line_count] = extents[id.index()].unwrap_or_default();
        for line in document.directory(id).format(first_line, line_count) {
            out.line(Section::Directory, &line)?;
        }
    }
    out.text.append(&mut parameters.text);

    let terminate = source::lines(&text[parameter_end..], document.unbroken).next();
    let trailer = terminate.map(|(line, _)| &text[parameter_end + line.len()..]).unwrap_or(ending);
    out.ending = trailer;
    out.terminate()?;
    Ok(out.text)
}

fn set_field(line: &mut [u8], index: usize, number: impl std::fmt::Display) {
    line[index * FIELD_WIDTH..][..FIELD_WIDTH].copy_from_slice(format!("{number:8}").as_bytes());
}

/// Writes the Parameter section, and gives each entity's first line and line count.
fn write_records(document: &Document, out: &mut LineWriter) -> Result<Vec<Option<[usize; 2]>>, Error> {
    let span = |id: &EntityId| &document.entries[id.index()].span;
    let mut in_file_order: Vec<_> = document.ids().filter(|id| !span(id).is_empty()).collect();
    in_file_order.sort_by_key(|id| span(id).start);

    let first_record = in_file_order.first().map_or(document.offsets[2], |id| span(id).start as usize);
    for unowned in document.lines_in(document.offsets[1], first_record) {
        out.line(Section::Parameter, unowned.data)?;
    }
    in_file_order.extend(document.replaced.keys().filter(|id| span(id).is_empty()));
    let mut extents = vec![None; document.entries.len()];
    for id in in_file_order {
        let before = out.counts[Section::Parameter as usize];
        match document.replaced.get(&id) {
            Some(record) => {
                record.chunks(PARAMETER_WIDTH).try_for_each(|data| out.parameter_line(data, id))?
            }
            None => {
                let mut lines = document.lines_in(span(&id).start as usize, span(&id).end as usize);
                lines.try_for_each(|line| copy_line(line, id, out))?;
            }
        }
        extents[id.index()] = Some([before + 1, out.counts[Section::Parameter as usize] - before]);
    }
    Ok(extents)
}

fn copy_line(line: Line, owner: EntityId, out: &mut LineWriter) -> Result<(), Error> {
    match line.data.len() {
        DATA_WIDTH => out.line(Section::Parameter, line.data),
        _ => out.parameter_line(line.parameter_columns().0, owner),
    }
}
