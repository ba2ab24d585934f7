// dret: which references hold a sequence, and how often. Made by cbindgen; do not edit.
//
// Errors     A function that can fail returns a dret_status. Unless that is DRET_OK, dret_last_error() has
//            the message, and a handle or result that the call would have made is NULL.
// Pointers   A NULL pointer is DRET_ERROR_INVALID_ARGUMENT, except that NULL options are the defaults, an
//            array of length 0 may be NULL, NULL mates mean single reads, and freeing NULL does nothing.
//            Any other pointer must be valid.
// Ownership  Arguments are only borrowed during the call, except by dret_open_bytes() and
//            dret_profiler_new(). Release an index with dret_close(), and a result with its own _free
//            function. Results outlive their index. Names in the catalog
//            point into the index, last until it is closed, and do not end in a 0 byte.
// Threads    Any number of threads may use one index or read one result at once. Close or free it once,
//            after they are done.
// Options    Zero the struct, set `size` to its sizeof, and then set what you need: zero is always the
//            default. Later versions add fields at the end.

#ifndef DRET_H
#define DRET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// What dret_find_document() gives for a name that no document has.
#define DRET_NO_DOCUMENT 4294967295

// As `threads`: one thread per core.
#define DRET_ALL_CORES -1

// An open index.
typedef struct dret_index dret_index;

// A sample that is being read. Only one thread may use it at a time.
typedef struct dret_profiler dret_profiler;

// DRET_OK or the class of a failure. Later versions may add classes.
typedef int32_t dret_status;

// `length` bytes, which need not end in a 0 byte and may hold some.
typedef struct dret_bytes {
  // May be NULL if `length` is 0.
  const char *data;
  size_t length;
} dret_bytes;

// The size of a collection.
typedef struct dret_summary {
  // "dna", "protein" or "text".
  struct dret_bytes alphabet;
  // The letters of all records.
  uint64_t symbols;
  // The runs of the BWT.
  uint64_t runs;
  // Records are numbered from 0, document after document.
  uint64_t records;
  // Documents are numbered from 0, in the order that they were given.
  uint32_t documents;
} dret_summary;

// A named list of records, such as a species.
typedef struct dret_document {
  struct dret_bytes name;
  uint64_t first_record;
  uint64_t records;
} dret_document;

// One sequence, such as a contig.
typedef struct dret_record {
  struct dret_bytes name;
  // The number of letters.
  uint64_t length;
} dret_record;

// A taxon of the taxonomy that the index was built with.
typedef struct dret_taxon {
  struct dret_bytes name;
  // Such as "species" or "no rank".
  struct dret_bytes rank;
  uint32_t taxid;
} dret_taxon;

// How a sample is profiled.
typedef struct dret_profile_options {
  // sizeof(dret_profile_options).
  uint32_t size;
  // The threads that share a large batch, or DRET_ALL_CORES; by default only the caller's.
  int32_t threads;
  // What the rows are: "species" (the default), another rank of the index's taxonomy, or "document".
  const char *rank;
  // If not 0, accepts a species whose reads lie in a small part of its genome, as targeted reads do.
  size_t allow_uneven;
} dret_profile_options;

// A species, or a taxon or document of the rank that was asked for. The figures are those of `dret profile`.
typedef struct dret_profile_row {
  struct dret_bytes name;
  // "present", "relative" or "rejected".
  struct dret_bytes status;
  // Why it is rejected: "few_reads", "explained", "uneven" or "distant". Otherwise empty.
  struct dret_bytes reason;
  uint32_t taxid;
  // Estimated reads or pairs.
  double reads;
  // Of all reads, from 0 to 1.
  double read_share;
  // Of the genome copies of the present rows, from 0 to 1.
  double cell_share;
  double depth;
  // From 0 to 1, or NaN if no read was examined.
  double identity;
  // The same.
  double evenness;
} dret_profile_row;

// What is in a sample. Its strings last until it is freed.
typedef struct dret_profile {
  // All reads or pairs.
  uint64_t reads;
  // Those that are given to no present species and no relative.
  double unexplained_reads;
  // The sequencer's errors per base, or NaN if too few reads overlap to measure them.
  double error_rate;
  size_t row_count;
  // Most reads first, and the rejected ones after all others.
  const struct dret_profile_row *const *rows;
  size_t warning_count;
  // What a user should know before trusting the rows.
  const struct dret_bytes *warnings;
} dret_profile;

// How patterns are searched. The strings are spelled as on the command line.
typedef struct dret_query_options {
  // sizeof(dret_query_options).
  uint32_t size;
  // The threads that share a large batch, or DRET_ALL_CORES; by default only the caller's.
  int32_t threads;
  // The most locations to give for one pattern; all by default.
  uint64_t max_locations;
  // "both" (the default) or "forward". Only DNA has two strands.
  const char *strand;
  // How documents are listed: "pdl" (the default), or another method that the index was built with.
  const char *method;
  // The most substitutions in a match; none by default. A pattern whose search takes over 20 million steps
  // is DRET_ERROR_INVALID_INPUT.
  uint32_t mismatches;
  // If not 0, a DNA pattern's IUPAC ambiguity codes stand for their bases. By default they match nothing.
  uint32_t iupac;
} dret_query_options;

// A document that holds a pattern.
typedef struct dret_hit {
  uint32_t document;
  // The number of positions in the document at which the pattern starts.
  uint64_t frequency;
} dret_hit;

// The hits of pattern i are items[offsets[i]] up to items[offsets[i + 1]], by document.
typedef struct dret_hits {
  // The number of patterns. `offsets` has one more entry, and starts with 0.
  size_t count;
  const size_t *offsets;
  const struct dret_hit *items;
} dret_hits;

// One occurrence of a pattern.
typedef struct dret_location {
  uint32_t document;
  // Whether it is the pattern's reverse complement that starts there. Never set where the pattern
  // matches as well, as a palindrome does.
  bool reverse;
  // The record's number among all the index's records.
  uint64_t record;
  // The first letter of the match in the record as it was given, from 0, whichever the strand.
  uint64_t start;
} dret_location;

// The locations of pattern i are items[offsets[i]] up to items[offsets[i + 1]], by record and start.
typedef struct dret_locations {
  // The number of patterns. `offsets` has one more entry, and starts with 0.
  size_t count;
  const size_t *offsets;
  const struct dret_location *items;
} dret_locations;

// How reads are assigned. The strings are spelled as on the command line.
typedef struct dret_assign_options {
  // sizeof(dret_assign_options).
  uint32_t size;
  // The threads that share a large batch, or DRET_ALL_CORES; by default only the caller's.
  int32_t threads;
  // The least length of a match: by default 31, but for "score" it grows with the index.
  size_t k;
  // "kmer" (the default), "greedy" or "score".
  const char *criterion;
  // For "kmer": the share of the k-mers found that a document must hold, such as "0.8" or "2/3"; by
  // default all.
  const char *threshold;
  // The share of a read that some document must have for the read to be assigned; by default none.
  const char *confidence;
  // A rank such as "genus", to assign reads to its taxa instead of to documents. Each taxon is then given as
  // its first document, for dret_taxon_of_rank().
  const char *rank;
  // Not 0 to let "score" count matches to simple repeats and sequencing adapters.
  size_t keep_noise;
} dret_assign_options;

// The documents of read i are items[offsets[i]] up to items[offsets[i + 1]], in order; none if unassigned.
typedef struct dret_assignments {
  // The number of reads. `offsets` has one more entry, and starts with 0.
  size_t count;
  const size_t *offsets;
  const uint32_t *items;
} dret_assignments;

// The letters of the i-th record asked for are items[offsets[i]] up to items[offsets[i + 1]].
typedef struct dret_letters {
  // The number of records. `offsets` has one more entry, and starts with 0.
  size_t count;
  const size_t *offsets;
  const char *items;
} dret_letters;

// A document that holds a pattern, and how many of its genomes do.
typedef struct dret_genome_hit {
  uint32_t document;
  // The number of positions in the document at which the pattern starts.
  uint64_t frequency;
  // The document's genomes that hold the pattern; 0 if the index does not know its genomes.
  uint64_t matching_genomes;
  // All the document's genomes; 0 likewise.
  uint64_t genomes;
} dret_genome_hit;

// The hits of pattern i are items[offsets[i]] up to items[offsets[i + 1]], by document.
typedef struct dret_genome_hits {
  // The number of patterns. `offsets` has one more entry, and starts with 0.
  size_t count;
  const size_t *offsets;
  const struct dret_genome_hit *items;
} dret_genome_hits;

// Which documents dret_search_batch() reports.
typedef struct dret_search_options {
  // sizeof(dret_search_options).
  uint32_t size;
  // The threads that share a large batch, or DRET_ALL_CORES; by default only the caller's.
  int32_t threads;
  // The least coverage, up to 1; by default 0.5. Since 0 is that default, DBL_MIN asks for any coverage.
  double min_coverage;
  // The least identity, up to 1; by default any.
  double min_identity;
} dret_search_options;

// A document that holds a sequence, or something like it. The figures are estimates.
typedef struct dret_search_hit {
  uint32_t document;
  // The share of the sequence that the document has, from 0 to 1.
  double coverage;
  // The share of equal bases in the covered part, from 0 to 1.
  double identity;
  // Copies per genome of the document; NaN if the index does not know its genomes.
  double copies;
} dret_search_hit;

// The hits of sequence i are items[offsets[i]] up to items[offsets[i + 1]], best first.
typedef struct dret_search_hits {
  // The number of sequences. `offsets` has one more entry, and starts with 0.
  size_t count;
  const size_t *offsets;
  const struct dret_search_hit *items;
} dret_search_hits;

// Success, which includes finding nothing.
#define DRET_OK 0

// The operating system refused a read, a thread or memory.
#define DRET_ERROR_IO 1

// The bytes are not a dret index.
#define DRET_ERROR_NOT_AN_INDEX 2

// The index or an option needs a newer dret.
#define DRET_ERROR_UNSUPPORTED 3

// The index is cut short, or its bytes have changed.
#define DRET_ERROR_DAMAGED 4

// The index was built without the method that the query needs.
#define DRET_ERROR_MISSING_METHOD 5

// An argument is NULL or out of range, or does not apply to this index.
#define DRET_ERROR_INVALID_ARGUMENT 6

// A bug in dret. The index can still be used and closed.
#define DRET_ERROR_INTERNAL 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The message of this thread's latest failure: one line of UTF-8 that names the file and the cause, or ""
// if nothing has failed. It lasts until the thread's next failure or its end.
const char *dret_last_error(void);

// The library's version, such as "0.2.0".
const char *dret_version(void);

// Maps an index file, at the same cost for any size. Processes that map one file share its memory. The file
// may be replaced or deleted while it is open, but if it is cut short in place, the system kills the process.
// `path` may be a folder of `.dret` files, which answers as their merge in byte order of name would.
dret_status dret_open(const char *path, struct dret_index **out);

// Reads an index file into memory in one pass, which suits slow or shared disks.
dret_status dret_load(const char *path, struct dret_index **out);

// Opens an index in the caller's memory, without copying it. The bytes must stay unchanged until
// dret_close(). Any alignment works, and a multiple of 64 is fastest.
dret_status dret_open_bytes(const void *bytes, size_t length, struct dret_index **out);

// Releases an index.
void dret_close(struct dret_index *index);

// Checks every byte against the file's checksums. Opening checks only the header and the sections' bounds,
// and other damage can give wrong answers, though never a crash.
dret_status dret_verify(const struct dret_index *index);

// Brings a mapped file into memory in one sequential pass. Call it before a large job.
dret_status dret_prefault(const struct dret_index *index);

// Describes the collection.
dret_status dret_get_summary(const struct dret_index *index, struct dret_summary *out);

// Describes a document, in constant time.
dret_status dret_get_document(const struct dret_index *index, uint32_t document, struct dret_document *out);

// Describes a record, in constant time.
dret_status dret_get_record(const struct dret_index *index, uint64_t record, struct dret_record *out);

// The number of the document with this name, or DRET_NO_DOCUMENT, by binary search.
dret_status dret_find_document(const struct dret_index *index,
                               const char *name,
                               size_t length,
                               uint32_t *out);

// The lowest taxon above all of `documents`, such as a read's. With no documents it has taxid 0 and no name.
// A document without a taxid lies at the root. An index without a taxonomy is an invalid argument.
dret_status dret_common_taxon(const struct dret_index *index,
                              const uint32_t *documents,
                              size_t count,
                              struct dret_taxon *out);

// The taxon of `rank`, such as "genus", above a document, or the document's own if its lineage lacks that
// rank. For a document without a taxid it has taxid 0 and no name.
dret_status dret_taxon_of_rank(const struct dret_index *index,
                               uint32_t document,
                               const char *rank,
                               struct dret_taxon *out);

// Starts a sample. The index must stay open until dret_profiler_free(). An index that is older than
// `dret profile` is DRET_ERROR_MISSING_METHOD.
dret_status dret_profiler_new(const struct dret_index *index,
                              const struct dret_profile_options *options,
                              struct dret_profiler **out);

// Adds reads to the sample, in memory that does not grow with them. A few thousand a call reach full speed.
// `mates` is NULL for single reads, or has each read's mate.
dret_status dret_profiler_add(struct dret_profiler *profiler,
                              const struct dret_bytes *reads,
                              const struct dret_bytes *mates,
                              size_t count);

// The profile of the reads that were added. The next read starts a new sample.
dret_status dret_profiler_finish(struct dret_profiler *profiler, struct dret_profile **out);

// Each read's taxid in the light of a profile from this profiler, or 0 if it is unexplained. `out` is the
// caller's array of `count` numbers.
dret_status dret_profiler_call(const struct dret_profiler *profiler,
                               const struct dret_profile *profile,
                               const struct dret_bytes *reads,
                               const struct dret_bytes *mates,
                               size_t count,
                               uint32_t *out);

// Releases a profiler.
void dret_profiler_free(struct dret_profiler *profiler);

// Releases the result of dret_profiler_finish().
void dret_profile_free(struct dret_profile *profile);

// The documents that hold a pattern, each with its frequency: a batch of one. It costs a backward step per
// letter, and a look-up that does not grow with the number of occurrences. The empty pattern occurs nowhere.
dret_status dret_list(const struct dret_index *index,
                      const char *pattern,
                      size_t length,
                      const struct dret_query_options *options,
                      struct dret_hits **out);

// dret_list() for many patterns. It is several times faster, since their cache misses overlap.
dret_status dret_list_batch(const struct dret_index *index,
                            const struct dret_bytes *patterns,
                            size_t count,
                            const struct dret_query_options *options,
                            struct dret_hits **out);

// A pattern's occurrences in all documents, overlapping ones included. It costs a backward step per letter.
dret_status dret_count(const struct dret_index *index,
                       const char *pattern,
                       size_t length,
                       const struct dret_query_options *options,
                       uint64_t *out);

// dret_count() for many patterns. `out` is the caller's array of `count` numbers.
dret_status dret_count_batch(const struct dret_index *index,
                             const struct dret_bytes *patterns,
                             size_t count,
                             const struct dret_query_options *options,
                             uint64_t *out);

// Every occurrence of a pattern: a batch of one. It costs about 256 steps per occurrence in DNA, or a few
// cache misses in an index built with the method r-index, which protein and text need.
dret_status dret_locate(const struct dret_index *index,
                        const char *pattern,
                        size_t length,
                        const struct dret_query_options *options,
                        struct dret_locations **out);

// dret_locate() for many patterns.
dret_status dret_locate_batch(const struct dret_index *index,
                              const struct dret_bytes *patterns,
                              size_t count,
                              const struct dret_query_options *options,
                              struct dret_locations **out);

// Assigns reads to documents, at about a backward step per letter. A thousand reads a call reach full speed.
// `mates` is NULL for single reads, or has each read's mate, whose evidence is then pooled with it.
dret_status dret_assign_batch(const struct dret_index *index,
                              const struct dret_bytes *reads,
                              const struct dret_bytes *mates,
                              size_t count,
                              const struct dret_assign_options *options,
                              struct dret_assignments **out);

// The letters of `count` records, as they were indexed: DNA and protein in upper case, and in DNA, U as T and
// any other letter as N. It costs a cache miss per letter, and those of different records overlap.
dret_status dret_extract_batch(const struct dret_index *index,
                               uint64_t first_record,
                               size_t count,
                               struct dret_letters **out);

// Releases the result of dret_list() or dret_list_batch().
void dret_hits_free(struct dret_hits *hits);

// Releases the result of dret_locate() or dret_locate_batch().
void dret_locations_free(struct dret_locations *locations);

// Releases the result of dret_assign_batch().
void dret_assignments_free(struct dret_assignments *assignments);

// Releases the result of dret_extract_batch().
void dret_letters_free(struct dret_letters *letters);

// dret_list_batch() for DNA, which also tells seven strains with a copy each from one strain with seven
// copies. A pattern that occurs more than once in a document of several genomes costs as much as dret_locate().
dret_status dret_list_genomes_batch(const struct dret_index *index,
                                    const struct dret_bytes *patterns,
                                    size_t count,
                                    const struct dret_query_options *options,
                                    struct dret_genome_hits **out);

// Releases the result of dret_list_genomes_batch().
void dret_genome_hits_free(struct dret_genome_hits *hits);

// The documents that hold each gene, plasmid or contig, on either strand and down to about 90% identity. It
// is not an alignment: the figures come from exact matches of 20 bases. It costs a dret_list() per four bases.
dret_status dret_search_batch(const struct dret_index *index,
                              const struct dret_bytes *queries,
                              size_t count,
                              const struct dret_search_options *options,
                              struct dret_search_hits **out);

// Releases the result of dret_search_batch().
void dret_search_hits_free(struct dret_search_hits *hits);

#ifdef __cplusplus
} // extern "C"
#endif // __cplusplus

#endif /* DRET_H */
