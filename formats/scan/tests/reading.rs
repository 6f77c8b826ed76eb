use brepress_scan::read;

const POINTS: [[f64; 3]; 4] = [[0.0, 0.5, -1.0], [2.0, 0.0, 0.25], [2.0, 3.0, 0.0], [-0.5, 3.0, 1.5]];
const SQUARE: [[u32; 3]; 2] = [[0, 1, 2], [0, 2, 3]];

/// Each point, with `x`, `y` and `z` in `pattern` replaced, and `n` by its number.
fn rows(pattern: &str) -> String {
    let row = |(number, [x, y, z]): (usize, [f64; 3])| {
        let field = |letter: char| match letter {
            'x' => format!("{x:.2}"),
            'y' => format!("{y:.2}"),
            'z' => format!("{z:.2}"),
            'n' => number.to_string(),
            other => other.into(),
        };
        pattern.chars().map(field).collect::<String>() + "\n"
    };
    POINTS.into_iter().enumerate().map(row).collect()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    read(bytes.as_ref()).unwrap_err().to_string()
}

fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment end_header\nelement vertex 4\nproperty uchar red\nproperty float x\n\
         property float y\nproperty double z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )
}

fn binary_ply(is_big_endian: bool) -> Vec<u8> {
    let mut bytes =
        ply_header(if is_big_endian { "binary_big_endian" } else { "binary_little_endian" }).into_bytes();
    let mut add =
        |little: &[u8]| if is_big_endian { bytes.extend(little.iter().rev()) } else { bytes.extend(little) };
    for [x, y, z] in POINTS {
        [&[10][..], &(x as f32).to_le_bytes(), &(y as f32).to_le_bytes(), &z.to_le_bytes()]
            .into_iter()
            .for_each(&mut add);
    }
    add(&[4]);
    (0..4i32).for_each(|corner| add(&corner.to_le_bytes()));
    bytes
}

fn meshes() -> Vec<Vec<u8>> {
    let texts = [
        format!("{}{}4 0 1 2 3\n", ply_header("ascii"), rows("7 x y z")),
        format!("OFF\n# a square\n4 1 0\n{}4 0 1 2 3 255 0 0\n", rows("x y z")),
        format!("COFF4 2 0\n{}3 0 1 2\n3 0 2 3\n", rows("x y z 1 1 1 1")),
        format!("mtllib a.mtl\n{}vn 0 0 1\nf 1/1/1 2//1 -2 -1\n", rows("v x y z")),
    ];
    texts.map(String::into_bytes).into_iter().chain([true, false].map(binary_ply)).collect()
}

#[test]
fn each_mesh_format_gives_the_same_square() {
    for bytes in meshes() {
        let scan = read(&bytes).unwrap();
        assert_eq!((&scan.points[..], &scan.triangles[..]), (&POINTS[..], &SQUARE[..]));
    }
}

#[test]
fn a_cut_mesh_is_refused_or_has_no_wrong_triangle() {
    for bytes in meshes() {
        for scan in (0..bytes.len()).filter_map(|end| read(&bytes[..end]).ok()) {
            assert!(scan.triangles.iter().all(|triangle| SQUARE.contains(triangle)));
        }
    }
    assert!(refusal(&binary_ply(true)[..240]).contains("of 4"));
    assert!(refusal("OFF\n99999999999 1 0\n0 0 0\n").contains("ends before"));
    assert!(refusal(rows("v x y z") + "f 1 2 5\n").starts_with("line 5: `5`"));
}

#[test]
fn stl_is_read_in_both_forms_and_without_endfacet() {
    let corners = SQUARE.as_flattened().iter().map(|&corner| POINTS[corner as usize]).collect::<Vec<_>>();
    let (mut text, mut binary) =
        (String::from("solid a\n"), format!("{:80}\x02\0\0\0", "solid b").into_bytes());
    for triangle in corners.chunks(3) {
        let vertices: String = triangle.iter().map(|[x, y, z]| format!("  vertex {x} {y} {z}\n")).collect();
        text += &format!("facet normal 0 0 0\n outer loop\n{vertices} endloop\n");
        let numbers = triangle.as_flattened().iter().flat_map(|&number| (number as f32).to_le_bytes());
        binary.extend([0; 12].into_iter().chain(numbers).chain([0; 2]));
    }
    assert!(refusal(&text).contains("cut short") && refusal(&binary[..150]).contains("cut short"));
    let [text, binary] = [(text + "endsolid").as_bytes(), &binary].map(|bytes| read(bytes).unwrap());
    assert_eq!([&text.points, &binary.points], [&corners; 2]);
    assert!(text.triangles == binary.triangles && text.warnings[0].starts_with("2 facets lack"));
}

#[test]
fn tables_are_read_as_people_save_them() {
    let commas = |pattern: &str| rows(pattern).replace('.', ",");
    let tables = [
        rows("x y z"),
        rows("  x\ty   z 255 0 0 "),
        rows("x, y, z,"),
        rows("x|y|z").replace('\n', "\r"),
        rows("Pn;x;y;z").replace('-', "\u{2212}"),
        rows("n x y z"),
        commas("x y z"),
        commas("\"x\",\"y\",\"z\""),
        format!("\u{feff}sep=;\r\nScan 12, left\r\nX;Y;Z\r\n{};;\n\x1a", commas("x;y;z")),
        format!("id,nx,Z [mm],X [mm],Y [mm]\n{}", rows("n,1,z,x,y")),
        format!("# Y (mm) X (mm) Z (mm)\n{}# end\n", rows("y x z")),
        format!("4\n{}", rows("x y z -1200")),
    ];
    for table in &tables {
        assert_eq!(read(table.as_bytes()).unwrap().points, POINTS, "{table}");
    }
    let utf16: Vec<_> = tables[8].encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(&utf16).unwrap().points, POINTS);
}

#[test]
fn a_table_in_doubt_is_refused_with_its_line() {
    assert!(refusal(rows("x,y,z").replace('.', ",")).contains("decimal marks"));
    assert!(
        refusal("x,y,z\n".to_owned() + &rows("x,y,z").replace('.', ","))
            .starts_with("line 2: it has 6 fields")
    );
    assert!(refusal(rows("x;y;z") + "1,234.5;0;0\n").starts_with("line 5: numbers have both"));
    assert_eq!(refusal(rows("x y z") + "1 two 3\n"), "line 5: `two` is not a number");
    assert!(refusal(rows("x y z") + "1 2").starts_with("line 5: it has 2 fields"));
    assert!(refusal("").contains("no points") && refusal("Dear all,\n").contains("no points"));
}
