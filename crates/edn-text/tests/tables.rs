//! A table as people save it reads like a clean one, or the error names the cell.

use edn_text::{Error, Table, decode};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn habits_of_spreadsheets_change_nothing() {
    for text in [
        "name,a,b\nlow,0.5,1.234\nhigh,-2,30\n",
        "Name;A;B\r\nlow;0,5;1,234\r\nhigh;-2;30\r\n",
        "name\ta\tb\nlow\t0.5\t1.234\nhigh\t-2\t30",
        " name , a , b \n\n \"low\" , 0.5 , 1.234 \n,,\n high , -2 , 30 ,\n\n",
        "Trial 7,,\n\nname,a,b\nlow,0.5,1.234\nhigh,-2,30\n",
        "Doses, by hand\nexported today\nname;a;b\nlow;0.5;1.234\nhigh;-2;30\n",
        ",name,a,b\n0,low,0.5,1.234\n1,high,-2,30\n",
        "Unnamed: 0,name,a,b\n0,low,0.5,1.234\n1,high,-2,30\n",
        "a,,b,name\n0.5,,1.234,low\n-2,,30,high\n",
        ",0,1\nlow,0.5,1.234\nhigh,-2,30\n",
        "sep=;\nlow;0,5;1,234\nhigh;-2;30\n",
        "# a, comment\nlow 0.5  1.234\nhigh -2 30 # too\n",
        "low,\"0,5\",\"1,234\"\nhigh,-2,30\n",
        ",,\n,low,0.5,1.234\n,high,-2,30\n",
    ] {
        let table = Table::parse(&decode(text.as_bytes()).unwrap()).expect(text);
        assert_eq!(table.rows(), [[0.5, 1.234], [-2.0, 30.0]], "{text}");
        assert_eq!(table.row_names().unwrap(), ["low", "high"], "{text}");
    }
}

#[test]
fn headers_and_names_are_optional() {
    for text in ["1\n2\n", "rate\n1\n2\n", "My rates\nper hour\n1\n2\n", ",0\n0,1\n1,2\n"] {
        let table = Table::parse(text).expect(text);
        assert_eq!(table.rows(), [[1.0], [2.0]], "{text}");
        assert_eq!(table.row_names(), None);
    }
    let numbered = Table::parse("id,x\n10,1\n20,2\n").unwrap();
    assert_eq!(numbered.row_names().unwrap(), ["10", "20"]);
}

#[test]
fn doubt_is_an_error_with_its_place() {
    let error = |text| Table::parse(text).unwrap_err();
    let text = |text: &str| text.to_owned();
    assert_eq!(error("a,b,c\n\n1,,3\n"), Error::EmptyCell { row: 3, column: 2 });
    assert_eq!(error(",2\n3,4\n"), Error::EmptyCell { row: 1, column: 1 });
    assert_eq!(error("1,2\n# x\n3\n4,5\n"), Error::Ragged { row: 3, found: 1, expected: 2 });
    assert_eq!(
        error("1;2\n3;1,234\n"),
        Error::Ambiguous { row: 2, column: 2, text: text("1,234") }
    );
    assert_eq!(error("0,5;1.234\n"), Error::Ambiguous { row: 1, column: 2, text: text("1.234") });
    assert_eq!(
        error("1,2\n1.O,2\n3,4\n"),
        Error::NotANumber { row: 2, column: 1, text: text("1.O") }
    );
    assert_eq!(error("1,NaN\n"), Error::NotANumber { row: 1, column: 2, text: text("NaN") });
    assert_eq!(error("a,1\nb,2\nTotal,3\n"), Error::Total { row: 3 });
    assert_eq!(error("a,b\n"), Error::Empty);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(0), ..Default::default() })]

    #[test]
    fn written_numbers_are_read_back(
        rows in prop::collection::vec(prop::collection::vec(prop::num::f64::NORMAL, 3), 1..6),
        delimiter in prop::sample::select(vec![",", ";", "\t", " ", " | "]),
    ) {
        let line = |row: &Vec<f64>| row.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(delimiter);
        let table = Table::parse(&rows.iter().map(line).collect::<Vec<_>>().join("\n")).unwrap();
        prop_assert_eq!(table.rows(), rows);
    }

    #[test]
    fn any_text_gives_a_finite_rectangle_or_an_error(text in "[0-9a,;.\"#é \t\n-]{0,40}") {
        if let Ok(table) = Table::parse(&text) {
            let width = table.rows()[0].len();
            prop_assert!(width > 0);
            prop_assert!(table.rows().iter().all(|row| row.len() == width && row.iter().all(|x| x.is_finite())));
        }
    }
}
