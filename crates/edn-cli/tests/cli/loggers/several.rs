//! Rows in several files.

use super::*;
use crate::assert_says;

#[test]
fn a_file_for_each_day_is_one_station() {
    let (folder, truth) = (Folder::empty(), readings(0..144));
    for (day, rows) in truth.chunks(24).enumerate() {
        let name =
            if day < 5 { format!("2031-01-0{}.csv", day + 1) } else { "next-2031-01-06".into() };
        folder.write(&name, table(rows).replace(",mast", "").replace(",site", ""));
    }
    folder.expect(0, "init p --log *.csv --model y~x --time when");
    let stations = folder.checked_log().0["stations"].take();
    assert_eq!((stations.as_array().unwrap().len(), &stations[0]["rows"]), (1, &120.into()));
    assert_near(&stations[0]["rate"], 1.0);
    folder.expect(0, "solve p/problem.toml -o plan.json");
    // One state serves several files, and then one.
    folder.expect(0, &format!("{FILTER} *.csv --state state"));
    assert_eq!(
        folder.json(&format!("{FILTER} next-2031-01-06 --state state -o sent"))["stations"][0]["rows"],
        24
    );
}

#[test]
fn their_rows_keep_every_cell_as_it_was_written() {
    let (folder, truth) = (Folder::planned_plainly(), readings(0..200));
    folder.write(
        "a",
        format!("{HEADER},price\n{}", lines(&truth[..100], |it| it.row() + ",\"3,50\"")),
    );
    folder.write(
        "b",
        format!("{HEADER},count\n{}", lines(&truth[100..], |it| it.row() + ",\"1,240\"")),
    );
    let sent = folder.expect(0, &format!("{FILTER} b a")).0;
    assert!(sent.starts_with("when,site,x,y,count,price,"), "{sent}");
    assert_eq!([",,\"3,50\",", ",\"1,240\",,"].map(|cells| sent.matches(cells).count()), [10, 10]);
}

#[test]
fn many_files_give_what_one_does_and_a_bad_row_names_its_own() {
    let (folder, truth) = (Folder::planned_plainly(), readings(0..600));
    for (number, rows) in truth.chunks(3).enumerate() {
        folder.write(
            &format!("{number}.part"),
            table(rows) + if number == 7 { "1,2,3,4,5\n" } else { "" },
        );
    }
    folder.write("whole", table(&truth));
    let (sent, said) = folder.expect(0, &format!("{FILTER} *.part --skip-bad-rows"));
    assert_eq!(sent, folder.expect(0, &format!("{FILTER} whole")).0);
    assert_says(&said, &["7.part", "row 5", "left out 1 that could not be read"]);
}

#[test]
fn downloads_that_overlap_are_warned_of() {
    let folder = Folder::empty();
    folder.write("a", table(&readings(0..80)));
    folder.write("b", table(&readings(50..120)));
    folder.expect(0, &format!("{INIT} --time when --log a --log b"));
    assert_says(&folder.checked_log().1, &["30 of its rows repeat others"]);
}

#[test]
fn serial_numbers_that_look_like_dates_are_stations() {
    let folder = Folder::empty();
    for name in ["20110412.csv", "20120503.csv"] {
        folder.write(name, table(&readings(0..50)).replace(",mast", "").replace(",site", ""));
    }
    folder.expect(0, "init p --log *.csv --model y~x --time when");
    assert_eq!(folder.checked_log().0["stations"][1]["name"], "20120503");
}
