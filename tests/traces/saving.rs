//! Files as people save them, and names that stay text.

use std::io::Write;

use proptest::prelude::*;

use crate::fuzz::config;
use crate::*;

const PLAIN: &str = "time,id,x,y\n0,Zoë,1.5,-2\n0.5,Zoë,1.75,-2.125\n0.5,b,0,0\n1,Zoë,2,-2.5\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.trim_end_matches('\n').into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|latin| latin as u8).collect(),
        gzip(text.as_bytes()),
    ]
}

#[test]
fn every_encoding_gives_the_same_trace() {
    for format in walker::FORMATS.into_iter().filter(|&format| format != Format::C3d) {
        let (plain, options) = (text(format, 30).replace("Hat", "Zoë"), options_for(format));
        for file in encodings(&plain) {
            assert_eq!(
                csv(&read_with(file, &options)),
                csv(&read_with(&plain, &options)),
                "{format}"
            );
        }
    }
    assert_has(&read(&encodings(PLAIN)[6]).notices()[0], &["assumed Windows-1252"]);
    let binary = walker::file(Format::C3d, 30);
    assert_eq!(csv(&read(gzip(&binary))), csv(&read(binary)));
    assert!(encodings(PLAIN).iter().all(|file| read(file).names() == ["Zoë", "b"]));
}

#[test]
fn every_table_survives_a_spreadsheet() {
    use Format::*;
    for format in [Csv, Trc, Motive, Vicon, Eth, EthObsmat, Juelich, Tum] {
        let (plain, options) = (text(format, 30), options_for(format));
        let cells = |line: &str| -> Vec<String> {
            match format {
                _ if line.starts_with('#') => vec![line.into()],
                Csv | Motive | Vicon => line.split(',').map(Into::into).collect(),
                Trc => line.split('\t').map(Into::into).collect(),
                _ => line.split_whitespace().map(Into::into).collect(),
            }
        };
        let saved = |row: &dyn Fn(Vec<String>) -> String| -> String {
            plain.lines().map(|line| row(cells(line)) + "\n").collect()
        };
        let mut reversed: Vec<&str> = plain.lines().collect();
        let first_row = reversed.len() - 30;
        reversed[first_row..].reverse();
        for (change, file) in [
            ("semicolons", saved(&|row| row.join(";").replace('.', ","))),
            ("tabs", saved(&|row| row.join("\t"))),
            ("commas", saved(&|row| row.join(","))),
            ("quotes", saved(&|row| format!("\"{}\"", row.join("\",\"")))),
            ("empty rows", saved(&|row| row.join(",") + "\n,,,\n")),
            ("a title", format!("Trial 3 of 12, Tuesday\n\n{plain}")),
            ("reversed rows", reversed.join("\n")),
        ] {
            let trace = Trace::from_bytes("file", file, &options);
            let found = trace.map(|trace| csv(&trace)).map_err(|error| error.to_string());
            assert_eq!(found, Ok(csv(&read_with(&plain, &options))), "{format} with {change}");
        }
    }
}

#[test]
fn headers_may_have_another_case_order_and_units() {
    for file in [
        "time,id,x,y\n[s],-,[cm],m\n0,Zoë,150,-2\n0.5,Zoë,175,-2.125\n0.5,b,0,0\n1,Zoë,200,-2.5\n",
        "Y [cm];ID;Time (ms);X (mm)\n-200;Zoë;0;1500\n-212,5;Zoë;500;1750\n0;b;500;0\n-250;Zoë;1000;2000\n",
        "Time,id,x,y\n2026-03-01T00:00:00.5Z,Zoë,2,-2.5\n2026-02-28T23:59:59.5Z,Zoë,1.5,-2\n\
         2026-03-01T01:00:00+01:00,Zoë,1.75,-2.125\n2026-03-01 00:00:00Z,b,0,0\n",
    ] {
        assert_eq!(csv(&read(file)), csv(&read(PLAIN)));
    }
}

fn assert_stays_text(name: &str) {
    let mut builder = Trace::builder();
    builder.add(0.0, name, Blocker::person()).unwrap();
    let trace = builder.build().unwrap();
    let written = csv(&trace);
    assert_eq!(read(&written).names(), [name], "{written}");
    let rows: Vec<_> = ::csv::Reader::from_reader(written.as_bytes()).records().collect();
    let cell = &rows[0].as_ref().unwrap()[1];
    assert!(
        rows.len() == 1 && (!cell.starts_with(['=', '+', '-', '@']) || cell.parse::<f64>().is_ok())
    );
    assert!(!(written + &trace.summary()).contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
fn names_stay_text_and_read_back() {
    for name in [
        "=1+1",
        "a,b",
        "<b>",
        "Zoë",
        "\u{1b}[2J",
        "'t Hart",
        "'=1",
        " a\n\"b\" ",
        "#1",
        "-3",
        "time",
    ] {
        assert_stays_text(name);
    }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn any_name_reads_back(name in r#"([-=+@'",;|\\#{}\t\n\r u1a\x00\x1b\x{a0}\x{feff}ë]|\\u\{41\}){1,8}"#) {
        assert_stays_text(&name);
    }
}
