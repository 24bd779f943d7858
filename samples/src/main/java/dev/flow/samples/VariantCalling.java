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
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Calls variants from short reads against a haploid reference. It needs bwa, samtools and bcftools,
 * and a sheet such as {@code samples/lambda.csv}. That one and the default reference are the lambda
 * phage data of Debian's bowtie2-examples.
 */
@Workflow(inWorkDir = true)
public class VariantCalling {
  private static final String REFERENCE =
      "/usr/share/doc/bowtie2/examples/reference/lambda_virus.fa.gz";

  /** A row of the sheet, whose reads are a FASTQ file. */
  record Sample(@Label String id, Path reads) {}

  record Alignment(
      String sample, @Publish(value = "bam", as = "{id}.bam") Path bam, long primaryMapped) {}

  record Variants(@Publish(".") Path vcf, long records, Map<String, Long> primaryMapped) {}

  /**
   * Returns the whole folder, so that losing any file of the index reruns this task.
   *
   * @param reference the genome, as FASTA, gzipped or not
   */
  @Job(time = "30m", mem = "1G")
  Path index(@Param(defaultValue = REFERENCE) Path reference, Context ctx) {
    ctx.shell("gzip -cdf {} > ref.fa && bwa index ref.fa && samtools faidx ref.fa", reference);
    return ctx.workDir();
  }

  /**
   * Aligns one sample, as a read group of its own.
   *
   * @param sample a sheet with a row for each sample
   */
  @Array
  @Job(time = "1h", mem = "1G")
  Alignment align(
      @Result("index") Path index, @Each @Param(name = "samples") Sample sample, Context ctx) {
    ctx.shell(
        "bwa mem -t {} -R {} {}/ref.fa {} | samtools sort -o sorted.bam",
        ctx.cpus(),
        "@RG\\tID:" + sample.id() + "\\tSM:" + sample.id(),
        index,
        sample.reads());
    // 0x904 leaves out unmapped, secondary and supplementary records.
    String mapped = ctx.shellOutput("samtools view -c -F 0x904 sorted.bam");
    return new Alignment(sample.id(), ctx.output("sorted.bam"), Long.parseLong(mapped));
  }

  @Job(time = "1h", mem = "1G")
  Variants call(
      @Result("index") Path index, @Result("align") List<Alignment> alignments, Context ctx) {
    ctx.shell(
        "bcftools mpileup -f {}/ref.fa {} | bcftools call -mv --ploidy 1 -o variants.vcf",
        index,
        alignments.stream().map(Alignment::bam).toList());
    String records = ctx.shellOutput("bcftools view -H variants.vcf | wc -l");
    Map<String, Long> mapped = new LinkedHashMap<>();
    alignments.forEach(alignment -> mapped.put(alignment.sample(), alignment.primaryMapped()));
    return new Variants(ctx.output("variants.vcf"), Long.parseLong(records.strip()), mapped);
  }
}
