//! The weights of labels that are not Gaussian. In the lanes each multiplies a count and a leverage.

use std::ops::Range;

use edn_design::Matrix;

use crate::index::ChannelId;
use crate::sample::Block;
use crate::weighting::Weighting;
use crate::whitened::WhitenedChannels;

#[derive(Debug)]
pub(super) struct Weights {
    features: Matrix,
    weightings: Vec<Option<Weighting>>,
}

impl Weights {
    /// For the channels in `order`. `None` where every weight is one.
    pub(super) fn new(channels: &WhitenedChannels, order: &[ChannelId]) -> Option<Self> {
        channels.is_weighted().then(|| Self {
            features: channels.features_of(order),
            weightings: order.iter().map(|&channel| channels.weighting(channel).cloned()).collect(),
        })
    }

    /// A row for each channel, with a column for each of these samples of the block.
    pub(super) fn in_samples(&self, block: &Block, samples: Range<usize>) -> Matrix {
        let mut models = Matrix::zeros(0, self.features.width());
        for sample in samples {
            models.push_row(block.model(sample).draw(self.features.width()));
        }
        let mut weights = self.features.times_transpose(&models);
        for (row, weighting) in self.weightings.iter().enumerate() {
            for entry in &mut weights[row] {
                *entry = weighting.as_ref().map_or(1.0, |weighting| weighting.at(0, *entry));
            }
        }
        weights
    }
}
