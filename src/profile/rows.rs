//! Turns the verdicts on targets into a profile's rows and warnings.

use std::collections::BTreeMap;

use super::Profiler;
use super::division::Division;
use super::judge::Judge;
use super::result::{Profile, ProfileRow};
use super::status::{Rejection, Status};
use super::verdict::{Finding, Verdict};
use crate::sample::mixture::CUT_SHORT;

/// An uneven target gets a warning if it has this share of the reads, and they are not mostly those of another.
const LARGE_SHARE: f64 = 0.02;
/// How many names a warning lists.
const NAMES_SHOWN: usize = 3;

impl Judge<'_> {
    pub fn profile(&self, mut verdicts: Vec<Verdict>) -> Profile {
        let (targets, tree, reads) = (&self.profiler.targets, &self.profiler.tree, self.evidence.reads);
        let accepted = Vec::from_iter(verdicts.iter().filter(|verdict| verdict.status() != Status::Rejected));
        let division = Division::new(&accepted, self.evidence);
        let mut warnings = self.warnings(&verdicts);
        warnings.extend((self.is_cut_short || division.is_cut_short).then(|| CUT_SHORT.to_owned()));

        let (mut rows, mut node_reads, mut place) = (Vec::new(), Vec::new(), 0);
        for verdict in &mut verdicts {
            if verdict.status() == Status::Rejected {
                rows.push(self.row(verdict, verdict.own_reads, 0.0));
                continue;
            }
            self.drop_reads_of_others(verdict, &division, place);
            rows.push(self.row(verdict, division.reads[place], division.sole_reads[place]));
            let node = match verdict.status() {
                Status::Present => targets.nodes[verdict.target as usize],
                _ => targets.node_above(tree, verdict.target),
            };
            node_reads.push((node, division.reads[place]));
            place += 1;
        }
        let mut rows = self.rolled_up(rows, &verdicts);
        let is_present = |row: &ProfileRow| row.status == Status::Present;
        let cells: f64 = rows.iter().filter(|row| is_present(row)).map(|row| row.depth).sum();
        rows.iter_mut()
            .filter(|row| is_present(row))
            .for_each(|row| row.cell_share = row.depth / cells.max(f64::MIN_POSITIVE));
        rows.sort_by(|one, other| {
            let by_status = (one.status == Status::Rejected).cmp(&(other.status == Status::Rejected));
            by_status.then(other.reads.total_cmp(&one.reads))
        });
        let unexplained_reads = (reads as f64 - division.reads.iter().sum::<f64>()).max(0.0);
        Profile {
            reads,
            unexplained_reads,
            error_rate: self.errors.of(self.evidence.main_length()).rate(),
            rows,
            warnings,
            node_reads,
            division,
        }
    }

    /// A target was examined before those with fewer reads were known. Their reads would lower its identity.
    fn drop_reads_of_others(&self, verdict: &mut Verdict, division: &Division, place: usize) {
        let mut own = verdict.inspection.reads.clone();
        own.retain(|placed| {
            let sources = division.sources(self.evidence.kept[placed.read].ballot());
            sources.is_empty() || sources.contains(place as u32)
        });
        if !own.is_empty() {
            verdict.inspection.reads = own;
        }
    }

    fn name(&self, target: u32) -> String {
        String::from_utf8_lossy(self.profiler.targets.name(self.profiler.index, &self.profiler.tree, target))
            .into_owned()
    }

    fn row(&self, verdict: &Verdict, reads: f64, unique_reads: f64) -> ProfileRow {
        let (inspection, node) = (&verdict.inspection, self.profiler.targets.nodes[verdict.target as usize]);
        let bases = inspection
            .reads
            .iter()
            .fold(0.0, |sum, placed| sum + self.evidence.kept[placed.read].usual_bases);
        ProfileRow {
            name: self.name(verdict.target),
            taxid: self.profiler.tree.node(node).taxid,
            status: verdict.status(),
            rejection: if let Finding::Rejected(rejection) = verdict.finding {
                Some(rejection)
            } else {
                None
            },
            reads,
            unique_reads,
            read_share: reads / self.evidence.reads.max(1) as f64,
            cell_share: 0.0,
            depth: reads * bases / inspection.reads.len().max(1) as f64 / inspection.genome_length(),
            identity: inspection.nearest_identity(self.errors),
            evenness: inspection.evenness(),
            coverage: inspection.coverage(),
            node,
        }
    }

    /// Adds up the targets of each row's taxon, which shows the evidence of the best of them.
    ///
    /// A relative may belong to a genus that the index lacks, so it does not make its neighbour's genus present.
    /// It is close enough to be of the same family.
    fn rolled_up(&self, rows: Vec<ProfileRow>, verdicts: &[Verdict]) -> Vec<ProfileRow> {
        let Profiler { targets, tree, .. } = self.profiler;
        if targets.are_documents {
            return rows;
        }
        let mut taxa = BTreeMap::<u32, Vec<ProfileRow>>::new();
        for (mut row, verdict) in rows.into_iter().zip(verdicts) {
            if row.status == Status::Relative && targets.has_row_above_genus(tree, verdict.target) {
                row.status = Status::Present;
            }
            taxa.entry(targets.row_nodes[verdict.target as usize]).or_default().push(row);
        }
        let joined = |(node, mut members): (u32, Vec<ProfileRow>)| {
            let order = |row: &ProfileRow| (row.status == Status::Rejected, row.status == Status::Relative);
            members
                .sort_by(|one, other| order(one).cmp(&order(other)).then(other.reads.total_cmp(&one.reads)));
            let (taxon, mut row) = (tree.node(node), members.remove(0));
            for member in members.iter().filter(|member| member.status != Status::Rejected) {
                row.reads += member.reads;
                row.unique_reads += member.unique_reads;
                row.read_share += member.read_share;
                row.depth += member.depth;
            }
            ProfileRow {
                name: String::from_utf8_lossy(taxon.name).into_owned(),
                taxid: taxon.taxid,
                node,
                ..row
            }
        };
        taxa.into_iter().map(joined).collect()
    }

    fn warnings(&self, verdicts: &[Verdict]) -> Vec<String> {
        let mut warnings = Vec::new();
        for verdict in verdicts {
            let name = self.name(verdict.target);
            if verdict.finding == Finding::Rejected(Rejection::Uneven)
                && verdict.own_share >= 0.5
                && verdict.own_reads.min(verdict.first_estimate) >= LARGE_SHARE * self.evidence.reads as f64
            {
                warnings.push(format!(
                    "{name} has {:.1}% of the reads, but they come from about {:.0}% of its genome, so it is rejected; \
                     if the reads are targeted or amplicons, use the option `allow_uneven`",
                    100.0 * verdict.own_reads / self.evidence.reads as f64,
                    (100.0 * verdict.inspection.evenness().unwrap_or(0.0)).max(1.0),
                ));
            }
            if verdict.status() == Status::Present
                && let twins @ [_, ..] = &self.twins(verdict.target)[..]
            {
                let names = self.names(twins);
                warnings
                    .push(format!("no read tells {name} from {names}, so its row stands for any of them"));
            }
        }
        warnings.extend(self.doubtful_relatives(verdicts));
        warnings
    }

    /// Errors that could not be measured can make a species look like a relative.
    fn doubtful_relatives(&self, verdicts: &[Verdict]) -> Option<String> {
        let is_doubtful = |verdict: &&Verdict| {
            verdict.finding == Finding::Relative
                && verdict.inspection.reads.iter().all(|read| self.errors.of(read.length).rate().is_none())
        };
        let doubtful = Vec::from_iter(verdicts.iter().filter(is_doubtful).map(|verdict| verdict.target));
        (!doubtful.is_empty()).then(|| {
            format!(
                "too few reads overlap to measure sequencing errors, so what shows as a relative of {} may be the \
                 species itself",
                self.names(&doubtful)
            )
        })
    }

    fn names(&self, targets: &[u32]) -> String {
        let names =
            Vec::from_iter(targets.iter().take(NAMES_SHOWN).map(|&target| self.name(target))).join(", ");
        match targets.len().saturating_sub(NAMES_SHOWN) {
            0 => names,
            more => format!("{names} and {more} more"),
        }
    }

    /// The targets that are not accepted, and yet win every read that this one wins.
    fn twins(&self, target: u32) -> Vec<u32> {
        let mut sets = self.evidence.winners.iter().map(|(set, _)| set).filter(|set| set.contains(target));
        let mut twins = Vec::from_iter(sets.next().into_iter().flat_map(|set| set.iter()));
        twins.retain(|&twin| {
            self.statuses[twin as usize] == Status::Rejected
                && !self.profiler.targets.share_a_row(target, twin)
        });
        while !twins.is_empty()
            && let Some(set) = sets.next()
        {
            twins.retain(|&twin| set.contains(twin));
        }
        twins
    }
}
