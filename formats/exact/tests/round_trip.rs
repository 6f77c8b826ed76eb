//! Every byte comes back, and damaged blocks are survived.

use brepress_exact::{MAX_BLOCK_BYTES, cut, pack, unpack, unpack_first};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const PARTS: [&str; 5] =
    ["handle.step", "assemblies/idler.step", "flanged-bushing.igs", "cover.igs", "assemblies/clamp.igs"];

fn part(name: &str) -> Vec<u8> {
    std::fs::read(format!("../../fixtures/catalogue/{name}")).unwrap()
}

/// The block's size, if the model took the file. A failure of the model would otherwise hide behind LZMA2.
fn modelled(bytes: &[u8]) -> Option<usize> {
    let block = pack(&[bytes]).unwrap();
    assert!(unpack(&block).unwrap() == [bytes]);
    (block[0] >> 5 == 2).then_some(block.len())
}

fn gzip(bytes: &[u8], level: u32) -> Vec<u8> {
    let mut wrapped = Vec::new();
    let mut encoder = flate2::read::GzEncoder::new(bytes, flate2::Compression::new(level));
    std::io::Read::read_to_end(&mut encoder, &mut wrapped).unwrap();
    wrapped
}

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    String::from_utf8_lossy(bytes).replace(old, new).into_bytes()
}

#[test]
fn what_mail_and_editors_do_costs_a_few_bytes() {
    for name in PARTS {
        let bytes = part(name);
        let plain = modelled(&bytes).unwrap();
        let crlf = replaced(&bytes, "\n", "\r\n");
        let wide = |unit: fn(u16) -> [u8; 2]| {
            [0xfeff].into_iter().chain(crlf.iter().map(|&byte| byte.into())).flat_map(unit).collect()
        };
        let forms = [
            crlf.clone(),
            replaced(&bytes, "\n", "\r"),
            replaced(&bytes, "\n", ""),
            [b"\xef\xbb\xbf", &bytes[..]].concat(),
            [b"\n", &bytes[..], b"\n\n\x1a"].concat(),
            bytes[..bytes.len() - 1].to_vec(),
            wide(u16::to_le_bytes),
            wide(u16::to_be_bytes),
        ];
        for (at, form) in forms.iter().enumerate() {
            assert!(modelled(form).unwrap() < plain + plain / 50 + 40, "{name}, form {at}");
        }
    }
}

#[test]
fn the_text_inside_gzip_is_modelled() {
    for name in ["handle.step", "cover.igs"] {
        for level in [0, 1, 6, 9] {
            let wrapped = gzip(&part(name), level);
            assert!(modelled(&wrapped).unwrap() < wrapped.len(), "{name} at {level}");
            for broken in [&wrapped[..wrapped.len() / 2], &[&wrapped[..], &wrapped].concat()] {
                modelled(broken);
            }
        }
    }
    let frozen = std::fs::read("../../fixtures/frozen/exact/handle.step.gz").unwrap();
    assert!(modelled(&frozen).unwrap() < modelled(&part("handle.step")).unwrap() + 150);
}

#[test]
fn odd_step_is_modelled() {
    let chain: String = (1..200).map(|id| format!("#{id}=A(#{},#{});", id + 1, id / 2)).collect();
    let deep = format!("#1=A({}1{});#2=B(2.);", "(".repeat(40), ")".repeat(40));
    let odd = "#5 = ( A ( ) B( 'it''s' , \"0FF\" , .X. , $ , * ) ) ; /* #6=C(); */ #5=D(#5,#999999999999999999,-0,+1,1.e+400);
        #07=E();#8=F(G(H((1,2),())),'#8','#9',-0.,1.E-5,00.5,123456789012345678901234.);#9=I('never closed";
    for text in [&chain, &deep, odd] {
        assert!(modelled(text.repeat(3).as_bytes()).is_some(), "{text}");
    }
}

#[test]
fn any_piece_of_a_file_is_modelled() {
    for name in PARTS {
        let (bytes, mut start) = (part(name), 0);
        while bytes.len() - start > 5000 {
            let end = start + cut(&bytes[start..start + 5000]);
            assert!(
                bytes[end - 1] == b'\n' && modelled(&bytes[start..end]).unwrap() < 1700,
                "{name} at {start}"
            );
            start = end;
        }
    }
}

#[test]
fn the_first_files_of_a_block_are_read_alone() {
    let (step, zeros) = (part("handle.step"), vec![0; 30_000]);
    let files = [&zeros[..], &step, b"", &zeros[..99], b"a note"];
    let block = pack(&files).unwrap();
    for count in 0..=files.len() {
        assert_eq!(unpack_first(&block, count).unwrap(), files[..count]);
    }
}

#[test]
fn a_block_has_a_limit() {
    assert!(pack(&[&vec![0; MAX_BLOCK_BYTES]]).is_err());
    assert!(unpack(&[25]).is_err() && unpack(&[]).is_err());
}

fn cases(default: u32) -> ProptestConfig {
    match std::env::var_os("PROPTEST_CASES") {
        Some(_) => ProptestConfig { failure_persistence: None, ..Default::default() },
        None => ProptestConfig { rng_seed: RngSeed::Fixed(3), ..ProptestConfig::with_cases(default) },
    }
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn any_bytes_come_back(bytes in proptest::collection::vec(any::<u8>(), 0..300), repeats in 1..90usize) {
        let bytes = bytes.repeat(repeats);
        prop_assert_eq!(unpack(&pack(&[&bytes]).unwrap()).unwrap(), [bytes]);
    }

    #[test]
    fn an_edited_file_is_still_modelled(
        name in proptest::sample::select(&PARTS),
        edits in proptest::collection::vec((any::<usize>(), proptest::sample::select(b"0123456789-+.,;HE#()'$ \n\xff")), 1..300),
    ) {
        let mut bytes = part(name);
        bytes.truncate(16_000);
        for (at, byte) in edits {
            let at = at % bytes.len();
            bytes[at] = byte;
        }
        prop_assert!(modelled(&bytes).is_some());
    }

    #[test]
    fn any_numbers_are_modelled(numbers in proptest::collection::vec(
        r"-?(0|[1-9][0-9]{0,9})\.([0-9]{0,12}|0{9,14}[1-9]|9{9,14})(E[-+]?[1-9][0-9]?)?", 3..60
    )) {
        let points = numbers.windows(3).enumerate().map(|(id, xyz)| format!("#{id}=CARTESIAN_POINT('',({}));\n", xyz.join(",")));
        let list: Vec<_> = (0..numbers.len()).map(|id| format!("#{id}")).collect();
        let text = format!("{}#99=POLYLINE('',({}),({}));", points.collect::<String>(), list.join(","), numbers.join(","));
        prop_assert!(modelled(text.as_bytes()).is_some());
    }

    #[test]
    fn damaged_gzip_comes_back(at in 0..1000usize, flip in 1..=255u8) {
        let mut wrapped = gzip(&part("handle.step")[..4000], 6);
        let at = at % wrapped.len();
        wrapped[at] ^= flip;
        prop_assert_eq!(unpack(&pack(&[&wrapped]).unwrap()).unwrap(), [wrapped]);
    }

    #[test]
    fn a_damaged_block_gives_an_error_or_a_bounded_output(
        which in 0..=PARTS.len(),
        damage in proptest::collection::vec((any::<usize>(), 1..=255u8), 12),
    ) {
        static BLOCKS: std::sync::OnceLock<Vec<Vec<u8>>> = std::sync::OnceLock::new();
        let files = || PARTS.map(part).into_iter().chain([gzip(&part("handle.step"), 6)]);
        let blocks = BLOCKS.get_or_init(|| files().map(|file| pack(&[&file]).unwrap()).collect());
        for (at, flip) in damage {
            let mut block = blocks[which].clone();
            let at = at % block.len();
            block[at] ^= flip;
            // Line ends and UTF-16 are restored after the limit is applied, and may make six bytes of one.
            prop_assert!(unpack(&block).map_or(0, |files| files.concat().len()) <= 6 << (block[0] & 31));
        }
    }
}
