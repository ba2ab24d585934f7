//! Finds the targets that have reads, and has them judged in falling order of their reads.

use super::Profiler;
use super::inspection::Examination;
use super::judge::Judge;
use super::repeats::measure_repeats;
use super::status::{Rejection, Status};
use super::strains::Field;
use super::verdict::{Finding, Verdict};
use crate::error::Result;
use crate::sample::mixture::divide;

impl Judge<'_> {
    /// In order of target.
    pub fn judge_all(&mut self) -> Result<Vec<Verdict>> {
        let mut verdicts = self.candidates()?;
        let fitting = self.fitting_reads(&verdicts);
        let mut order = Vec::from_iter(0..verdicts.len());
        order.sort_by(|&one, &other| verdicts[other].first_estimate.total_cmp(&verdicts[one].first_estimate));
        let mut field = Field::new(&verdicts, self.evidence);
        // For each kept read, the most votes that an accepted target has.
        let mut explained = vec![0; self.evidence.kept.len()];
        for place in order {
            let may_be_own = |&&(read, votes): &&(usize, u32)| 2 * explained[read] <= votes;
            let reads = Vec::from_iter(fitting[place].iter().filter(may_be_own).map(|&(read, _)| read));
            let fitted = fitting[place].iter().map(|&(read, _)| self.evidence.kept[read].weight).sum();
            let verdict = &mut verdicts[place];
            self.judge(verdict, &reads, fitted)?;
            if verdict.finding != Finding::Present && self.is_strain(verdict, &mut field)? {
                verdict.finding = Finding::Present;
            }
            self.statuses[verdict.target as usize] = verdict.status();
            if verdict.status() != Status::Rejected {
                fitting[place].iter().for_each(|&(read, votes)| explained[read] = explained[read].max(votes));
            }
        }
        self.is_cut_short |= field.is_cut_short;
        Ok(verdicts)
    }

    /// The targets that would have reads if all were present.
    fn candidates(&mut self) -> Result<Vec<Verdict>> {
        let Profiler { index, targets, .. } = self.profiler;
        let mut has_reads = vec![false; targets.count()];
        for run in self.evidence.winners.iter().flat_map(|(set, _)| set.runs()) {
            has_reads[run.start as usize..run.end as usize].fill(true);
        }
        let verdict = |target: u32| Verdict {
            target,
            first_estimate: 0.0,
            repeats: 1.0,
            own_reads: 0.0,
            own_share: 0.0,
            inspection: Examination { extent: targets.extent(index, target), reads: Vec::new() },
            finding: Finding::Rejected(Rejection::FewReads),
        };
        let mut verdicts =
            Vec::from_iter((0..).zip(has_reads).filter(|&(_, has)| has).map(|(target, _)| verdict(target)));
        self.estimate(&mut verdicts);
        if measure_repeats(&mut verdicts, self.evidence, self.profiler)? {
            self.estimate(&mut verdicts);
        }
        let least = verdicts.iter().map(|verdict| verdict.first_estimate).fold(0.0, f64::max).min(1.0) / 2.0;
        verdicts.retain(|verdict| verdict.first_estimate >= least);
        Ok(verdicts)
    }

    fn estimate(&mut self, verdicts: &mut [Verdict]) {
        let (targets, chances): (Vec<_>, Vec<_>) =
            verdicts.iter().map(|verdict| (verdict.target, verdict.chance())).unzip();
        let mixture = divide(&self.evidence.winners.among(&targets), &chances);
        self.is_cut_short |= mixture.is_cut_short;
        verdicts.iter_mut().zip(mixture.reads).for_each(|(verdict, reads)| verdict.first_estimate = reads);
    }

    /// For each candidate, the kept reads in which it has half the best votes or more, and its votes. The reads that
    /// it wins would be too few: they are the ones that happen to be most like it.
    fn fitting_reads(&self, verdicts: &[Verdict]) -> Vec<Vec<(usize, u32)>> {
        let targets = Vec::from_iter(verdicts.iter().map(|verdict| verdict.target));
        let mut fitting = vec![Vec::new(); targets.len()];
        for (number, read) in self.evidence.kept.iter().enumerate() {
            let least = read.ballot().best().div_ceil(2);
            for (place, votes) in read.ballot().among(&targets).filter(|&(_, votes)| votes >= least) {
                fitting[place].push((number, votes));
            }
        }
        fitting
    }
}
