//! What `edn fit` says of its own uncertainty.

use crate::{Folder, assert_says};

#[test]
fn predictions_gain_intervals_on_request_and_the_fit_has_its_covariance() {
    let folder = Folder::copy_of("configs/weather");
    folder.write("new.csv", "temp,dewp,visib\n40,30,10\n40,NA,10\n");
    let fit = "fit one-link.toml rows.csv --predict new.csv";
    let (plain, _) = folder.expect(0, fit);
    let (table, note) = folder.expect(0, &format!("{fit} --interval 95%"));
    assert_says(&note, &["assumes", "normal"]);
    let [plain, table] = [&plain, &table].map(|text| Vec::from_iter(text.lines()));
    assert_eq!(
        [plain[0], table[0]],
        ["row,learner,prediction", "row,learner,prediction,lower,upper"]
    );
    assert!(table[1].starts_with(&format!("{},", plain[1])) && table[2] == "2,lab/humidity,,,");

    let learner =
        |level: &str| folder.json(&format!("{fit} --interval {level}"))["learners"][0].take();
    let (usual, narrow) = (learner("95%"), learner("0.5"));
    assert!(table[1].ends_with(&format!("{},{}", usual["lower"][0], usual["upper"][0])));
    let [wide, narrow] = [&usual, &narrow]
        .map(|it| it["upper"][0].as_f64().unwrap() - it["lower"][0].as_f64().unwrap());
    // With 11,000 rows, they are in the ratio of the normal's quantiles.
    assert!((wide / narrow - 1.96 / 0.6745).abs() < 1e-3 && usual["lower"][1].is_null());

    let covariance = &usual["covariance"];
    let variance = usual["standard_errors"]["temp"].as_f64().unwrap().powi(2);
    assert!((covariance["temp"]["temp"].as_f64().unwrap() / variance - 1.0).abs() < 1e-12);
    assert_eq!(covariance["temp"]["dewp"], covariance["dewp"]["temp"]);
    for level in ["95", "100%"] {
        let (_, error) = folder.expect(2, &format!("{fit} --interval {level}"));
        assert_says(&error, &["--interval", "under 100%"]);
    }
}
