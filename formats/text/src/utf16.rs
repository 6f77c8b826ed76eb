use std::io::{self, BufRead, Read};

/// Reads UTF-16 as UTF-8. Malformed text is an error, since a replacement would change the file.
pub(crate) struct Utf16Reader<R> {
    source: R,
    decoder: encoding_rs::Decoder,
    decoded: Vec<u8>,
    handed_over: usize,
    finished: bool,
}

impl<R: BufRead> Utf16Reader<R> {
    pub fn new(source: R, big_endian: bool) -> Self {
        let encoding = if big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
        let decoder = encoding.new_decoder_without_bom_handling();
        Self { source, decoder, decoded: Vec::new(), handed_over: 0, finished: false }
    }

    fn refill(&mut self) -> io::Result<()> {
        let input = self.source.fill_buf()?;
        self.finished = input.is_empty();
        self.decoded.resize(2 * input.len() + 16, 0);
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(input, &mut self.decoded, self.finished);
        self.source.consume(read);
        self.decoded.truncate(written);
        self.handed_over = 0;
        match result {
            encoding_rs::DecoderResult::Malformed(..) => {
                Err(io::Error::new(io::ErrorKind::InvalidData, "the UTF-16 text is cut or malformed"))
            }
            _ => Ok(()),
        }
    }
}

impl<R: BufRead> Read for Utf16Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.handed_over == self.decoded.len() && !self.finished {
            self.refill()?;
        }
        let count = (&self.decoded[self.handed_over..]).read(buffer)?;
        self.handed_over += count;
        Ok(count)
    }
}
