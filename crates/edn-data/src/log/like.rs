//! A station that has no rows in the log yet, and is taken to be like one that has.

use super::fitted::{Log, Station};
use crate::error::Error;

impl Log {
    /// Adds a station with this `name`, whose rows are expected to be like those of the `other`, and to come as often.
    /// Returns its place among the [`stations`](Self::stations), which moves those after it on by one.
    ///
    /// In a model that has the station as a factor, it has no level of its own, and counts as the `other`. So the two
    /// share their coefficients, and the same is predicted for both.
    ///
    /// # Errors
    /// The log has a station of that name, or lacks the other.
    pub fn add_station_like(&mut self, name: &str, other: &str) -> Result<usize, Error> {
        if self.find_station(name).is_some() {
            return Err(Error::unusable(format!("the log has the station `{name}` already")));
        }
        let Some(original) = self.find_station(other) else {
            let hint = edn_text::suggest(other, self.stations.iter().map(|it| it.name.as_str()));
            return Err(Error::unusable(format!("the log has no station `{other}`; {hint}")));
        };
        // A model that the other station cannot serve is not served by this one either.
        for own in self.own_models.iter_mut().filter(|own| own.log.find_station(name).is_none()) {
            if own.log.find_station(other).is_some() {
                own.log.add_station_like(name, other)?;
            }
        }
        let mut station = Station { name: name.into(), ..self.stations[original].clone() };
        let first_original = station.like.get_or_insert_with(|| other.into());
        self.schema.design.share_level(&self.schema.node_column, name, first_original);
        let place = self.stations.partition_point(|it| it.name.as_str() < name);
        self.station_rows.insert(place, self.station_rows[original].clone());
        self.stations.insert(place, station);
        Ok(place)
    }

    /// The place of the station whose rows in the log stand for those of the one at this `place`. That is itself,
    /// unless it is [like](Self::add_station_like) another.
    ///
    /// # Panics
    /// There is no station at this place.
    pub fn original_of(&self, place: usize) -> usize {
        self.stations[place]
            .like
            .as_ref()
            .and_then(|other| self.find_station(other))
            .unwrap_or(place)
    }
}
