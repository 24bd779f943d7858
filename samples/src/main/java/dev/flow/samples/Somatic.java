package dev.flow.samples;

import dev.flow.Array;
import dev.flow.Context;
import dev.flow.Each;
import dev.flow.Job;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.Workflow;
import dev.flow.data.Label;
import dev.flow.data.Publish;
import dev.flow.data.Temporary;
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
@Workflow(inWorkDir = true)
public class Somatic {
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

  record Fasta(Path file, Path index) {}

  /** The reads are not temporary, or a new aligner or samtools would have them trimmed again. */
  record Trimmed(Path reads, @Publish("qc/{sample}/{lane}") Path report) {}

  record Bam(Path file, Path index) {}

  /**
   * Returns the index too, so that losing either file reruns this task.
   *
   * @param reference the genome, as FASTA, gzipped or not
   */
  @Job
  Fasta genome(Path reference, Context ctx) {
    ctx.shell("gzip -cdf {} > genome.fa && samtools faidx genome.fa", reference);
    return new Fasta(ctx.output("genome.fa"), ctx.output("genome.fa.fai"));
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
    ctx.shell(
        "fastp --cut_tail --dont_eval_duplication -w {} -i {} -o trimmed.fq.gz",
        ctx.cpus(),
        lane.reads());
    return new Trimmed(ctx.output("trimmed.fq.gz"), ctx.output("fastp.html"));
  }

  /**
   * Returns the prefix of the index's files. When this task is off, so is {@link #bwa}.
   *
   * @param aligner the program that aligns the reads
   */
  @Job(when = "aligner=BWA")
  Path bwaIndex(
      @Result("genome") Fasta genome, @Param(defaultValue = "BWA") Aligner aligner, Context ctx) {
    ctx.shell("bwa index -p genome {}", genome.file());
    return ctx.output("genome");
  }

  @Array
  @Temporary
  Path bwa(
      @Each @Param(name = "lanes") Lane lane,
      @Result(value = "trim", joinBy = "sample,lane") Optional<Trimmed> trimmed,
      @Result("bwaIndex") Path index,
      Context ctx) {
    ctx.shell(
        "bwa mem -t {} -R {} {} {} | samtools sort -o lane.bam",
        ctx.cpus(),
        "@RG\\tID:" + lane.sample() + "." + lane.lane() + "\\tSM:" + lane.sample(),
        index,
        trimmed.map(Trimmed::reads).orElse(lane.reads()));
    return ctx.output("lane.bam");
  }

  @Job(when = "aligner=BOWTIE2")
  Path bowtie2Index(
      @Result("genome") Fasta genome, @Param(defaultValue = "BWA") Aligner aligner, Context ctx) {
    ctx.shell("bowtie2-build -q {} genome", genome.file());
    return ctx.output("genome");
  }

  @Array
  @Temporary
  Path bowtie2(
      @Each @Param(name = "lanes") Lane lane,
      @Result(value = "trim", joinBy = "sample,lane") Optional<Trimmed> trimmed,
      @Result("bowtie2Index") Path index,
      Context ctx) {
    ctx.shell(
        "bowtie2 -p {} --rg-id {} --rg SM:{} -x {} -U {} | samtools sort -o lane.bam",
        ctx.cpus(),
        lane.sample() + "." + lane.lane(),
        lane.sample(),
        index,
        trimmed.map(Trimmed::reads).orElse(lane.reads()));
    return ctx.output("lane.bam");
  }

  /**
   * Starts for a sample as soon as its own lanes are aligned, by whichever aligner is on. The BAM
   * is not temporary, or a new lane of a tumour would have its normal aligned again.
   */
  @Array
  @Publish("{patient}")
  Bam merge(
      @Result(
              value = {"bwa", "bowtie2"},
              groupBy = "patient,sample,status")
          List<Path> lanes,
      @Label String sample,
      Context ctx) {
    Bam out = new Bam(ctx.output(sample + ".bam"), ctx.output(sample + ".bam.bai"));
    ctx.shell("samtools merge {} {} && samtools index {}", out.file(), lanes, out.file());
    return out;
  }

  /** Has a call for each tumour and region, which also gets the normal of the same patient. */
  @Array(cross = true)
  @Temporary
  Path call(
      @Result(value = "merge", where = "status=TUMOUR") Bam tumour,
      @Result("regions") String region,
      @Result(value = "merge", where = "status=NORMAL", joinBy = "patient") Bam normal,
      @Result("genome") Fasta genome,
      Context ctx) {
    ctx.shell(
        """
        bcftools mpileup -f {} -r {} {} {} | bcftools call -mv --ploidy 1 |
          bcftools view -i 'GT[0]="alt" && GT[1]="ref"' -Ob -o shard.bcf
        """,
        genome.file(),
        region,
        tumour.file(),
        normal.file());
    return ctx.output("shard.bcf");
  }

  /** Puts the regions of each tumour together again, in their order. */
  @Array
  @Publish(value = "{patient}", as = "{sample}.vcf.gz")
  Path concat(@Result(value = "call", groupBy = "patient,sample") List<Path> shards, Context ctx) {
    ctx.shell("bcftools concat -Oz -o somatic.vcf.gz {}", shards);
    return ctx.output("somatic.vcf.gz");
  }
}
