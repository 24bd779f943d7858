package dev.flow.samples;

import dev.flow.Array;
import dev.flow.Context;
import dev.flow.Each;
import dev.flow.Job;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.data.Label;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * Finds the variants that each tumour has and its patient's normal sample lacks, in a haploid
 * genome. A failed lane holds up only the calls that need it. It needs fastp, bwa or bowtie2,
 * samtools and bcftools.
 *
 * <pre>
 * samples/somatic-data cohort
 * flow submit -w Somatic.java --lanes cohort/lanes.csv \
 *     --reference cohort/reference.fa --intervals cohort/regions.txt
 * </pre>
 */
public class Somatic {
  private static final String FASTA = "genome.fa";
  private static final String INDEX = "genome";

  enum Aligner {
    BWA,
    BOWTIE2
  }

  enum Status {
    NORMAL,
    TUMOUR
  }

  /** A row of the sheet. Every call downstream of a row carries its labels. */
  record Lane(
      @Label String patient,
      @Label String sample,
      @Label Status status,
      @Label String lane,
      Path reads) {}

  record Trimmed(Path reads, Path report) {}

  record Bam(Path file, Path index) {}

  /**
   * Returns a whole folder, so that losing any file of the index reruns this task.
   *
   * @param reference the genome, as FASTA, gzipped or not
   */
  @Job
  Path genome(Path reference, Context ctx) {
    Path fasta = ctx.workDir().resolve(FASTA);
    ctx.shell("gzip -cdf {} > {} && samtools faidx {}", reference, fasta, fasta);
    return ctx.workDir();
  }

  /**
   * Splits the genome, so that its parts are called side by side.
   *
   * @param intervals a file with a region on each line, such as chr1:1-5000
   */
  @Job
  List<String> regions(Path intervals) throws IOException {
    return Files.readAllLines(intervals);
  }

  /**
   * Cuts the bad bases off the ends of a lane's reads.
   *
   * @param lane a sheet with a row for each lane
   * @param skipTrimming aligns the reads as they are
   */
  @Array
  @Job(when = "!skipTrimming")
  Trimmed trim(@Each @Param(name = "lanes") Lane lane, boolean skipTrimming, Context ctx) {
    Path dir = ctx.workDir();
    Trimmed out = new Trimmed(dir.resolve("trimmed.fq.gz"), dir.resolve("fastp.json"));
    ctx.shell(
        "fastp --cut_tail --dont_eval_duplication -w {} -i {} -o {} -j {} -h /dev/null",
        ctx.cpus(),
        lane.reads(),
        out.reads(),
        out.report());
    return out;
  }

  /**
   * When this task is off, so is {@link #bwa}, which needs it.
   *
   * @param aligner the program that aligns the reads
   */
  @Job(when = "aligner=BWA")
  Path bwaIndex(
      @Result("genome") Path genome, @Param(defaultValue = "BWA") Aligner aligner, Context ctx) {
    ctx.shell("bwa index -p {} {}", ctx.workDir().resolve(INDEX), genome.resolve(FASTA));
    return ctx.workDir();
  }

  @Array
  Path bwa(
      @Each @Param(name = "lanes") Lane lane,
      @Result(value = "trim", joinBy = "sample,lane") Optional<Trimmed> trimmed,
      @Result("bwaIndex") Path index,
      Context ctx) {
    Path bam = ctx.workDir().resolve("lane.bam");
    ctx.shell(
        "bwa mem -t {} -R {} {} {} | samtools sort -o {}",
        ctx.cpus(),
        "@RG\\tID:" + lane.sample() + "." + lane.lane() + "\\tSM:" + lane.sample(),
        index.resolve(INDEX),
        trimmed.map(Trimmed::reads).orElse(lane.reads()),
        bam);
    return bam;
  }

  @Job(when = "aligner=BOWTIE2")
  Path bowtie2Index(
      @Result("genome") Path genome, @Param(defaultValue = "BWA") Aligner aligner, Context ctx) {
    ctx.shell("bowtie2-build -q {} {}", genome.resolve(FASTA), ctx.workDir().resolve(INDEX));
    return ctx.workDir();
  }

  @Array
  Path bowtie2(
      @Each @Param(name = "lanes") Lane lane,
      @Result(value = "trim", joinBy = "sample,lane") Optional<Trimmed> trimmed,
      @Result("bowtie2Index") Path index,
      Context ctx) {
    Path bam = ctx.workDir().resolve("lane.bam");
    ctx.shell(
        "bowtie2 -p {} --rg-id {} --rg SM:{} -x {} -U {} | samtools sort -o {}",
        ctx.cpus(),
        lane.sample() + "." + lane.lane(),
        lane.sample(),
        index.resolve(INDEX),
        trimmed.map(Trimmed::reads).orElse(lane.reads()),
        bam);
    return bam;
  }

  /** Starts for a sample as soon as its own lanes are aligned, by whichever aligner is on. */
  @Array
  Bam merge(
      @Result(
              value = {"bwa", "bowtie2"},
              groupBy = "patient,sample,status")
          List<Path> lanes,
      @Label String sample,
      Context ctx) {
    Path dir = ctx.workDir();
    Bam out = new Bam(dir.resolve(sample + ".bam"), dir.resolve(sample + ".bam.bai"));
    ctx.shell("samtools merge -f {} {} && samtools index {}", out.file(), lanes, out.file());
    return out;
  }

  /** Has a call for each tumour and region, which also gets the normal of the same patient. */
  @Array(cross = true)
  Path call(
      @Result(value = "merge", where = "status=TUMOUR") Bam tumour,
      @Result("regions") String region,
      @Result(value = "merge", where = "status=NORMAL", joinBy = "patient") Bam normal,
      @Result("genome") Path genome,
      Context ctx) {
    Path shard = ctx.workDir().resolve("shard.bcf");
    ctx.shell(
        """
        bcftools mpileup -f {} -r {} {} {} | bcftools call -mv --ploidy 1 |
          bcftools view -i 'GT[0]="alt" && GT[1]="ref"' -Ob -o {}
        """,
        genome.resolve(FASTA),
        region,
        tumour.file(),
        normal.file(),
        shard);
    return shard;
  }

  /** Puts the regions of each tumour together again, in their order. */
  @Array
  Path concat(
      @Result(value = "call", groupBy = "patient,sample") List<Path> shards,
      @Label String sample,
      Context ctx) {
    Path vcf = ctx.workDir().resolve(sample + ".vcf.gz");
    ctx.shell("bcftools concat -Oz -o {} {}", vcf, shards);
    return vcf;
  }
}
