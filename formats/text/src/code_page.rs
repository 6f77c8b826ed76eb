use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

/// The character set of a file's names and labels. CAD formats seldom declare one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(&'static encoding_rs::Encoding);

impl CodePage {
    pub const UTF_8: Self = Self(encoding_rs::UTF_8);

    /// The likeliest code page of labels that come from one file. More labels make a better guess.
    pub fn guess<'a>(labels: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut detector = None;
        for label in labels.into_iter().filter(|label| !label.is_ascii()) {
            let detector = detector.get_or_insert_with(|| EncodingDetector::new(Iso2022JpDetection::Deny));
            detector.feed(label, false);
            detector.feed(b" ", false);
        }
        detector.map_or(Self::UTF_8, |detector| Self(detector.guess(None, Utf8Detection::Allow)))
    }

    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// Bytes that the code page lacks become U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> String {
        self.0.decode_without_bom_handling(bytes).0.into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_read_the_same_in_their_usual_code_pages() {
        let cases = [
            ("Défaut", encoding_rs::WINDOWS_1252),
            ("Gehäuse Größe", encoding_rs::WINDOWS_1252),
            ("零件 支架", encoding_rs::GBK),
            ("ブラケット", encoding_rs::SHIFT_JIS),
            ("Корпус детали", encoding_rs::WINDOWS_1251),
            ("零件 Größe", encoding_rs::UTF_8),
        ];
        for (label, encoding) in cases {
            let bytes = encoding.encode(label).0;
            assert_eq!(CodePage::guess([&*bytes]).decode(&bytes), label);
        }
    }
}
