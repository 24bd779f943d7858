package dev.flow.samples;

import dev.flow.Array;
import dev.flow.Context;
import dev.flow.Each;
import dev.flow.Job;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.RunDir;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Calls variants from short reads against a haploid reference. It needs bwa, samtools and bcftools,
 * and a sheet such as {@code samples/lambda.csv}. That one and the default reference are the lambda
 * phage data of Debian's bowtie2-examples.
 */
public class VariantCalling {
  private static final String REFERENCE =
      "/usr/share/doc/bowtie2/examples/reference/lambda_virus.fa.gz";
  private static final String FASTA = "reference.fa";

  /** A row of the sheet, whose reads are a FASTQ file. */
  record Sample(String id, Path reads) {}

  record Alignment(String sample, Path bam, long primaryMapped) {}

  record Variants(Path vcf, long records, Map<String, Long> primaryMapped) {}

  /**
   * Returns the whole folder, so that losing any file of the index reruns this task.
   *
   * @param reference the genome, as FASTA, gzipped or not
   */
  @Job(time = "30m", mem = "1G")
  Path index(@Param(defaultValue = REFERENCE) Path reference, Context ctx) {
    Path fasta = ctx.workDir().resolve(FASTA);
    ctx.shell("gzip -cdf {} > {}", reference, fasta);
    ctx.shell("bwa index {} && samtools faidx {}", fasta, fasta);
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
    Path bam = ctx.workDir().resolve("sorted.bam");
    String readGroup = "@RG\\tID:" + sample.id() + "\\tSM:" + sample.id();
    ctx.shell(
        "bwa mem -t {} -R {} {} {} | samtools sort -o {}",
        ctx.cpus(),
        readGroup,
        index.resolve(FASTA),
        sample.reads(),
        bam);
    // 0x904 leaves out unmapped, secondary and supplementary records.
    String mapped = ctx.shellOutput("samtools view -c -F 0x904 {}", bam);
    return new Alignment(sample.id(), bam, Long.parseLong(mapped));
  }

  @Job(time = "1h", mem = "1G")
  Variants call(
      @Result("index") Path index,
      @Result("align") List<Alignment> alignments,
      @RunDir Path dir,
      Context ctx) {
    Path vcf = dir.resolve("variants.vcf");
    ctx.shell(
        "bcftools mpileup -f {} {} | bcftools call -mv --ploidy 1 -o {}",
        index.resolve(FASTA),
        alignments.stream().map(Alignment::bam).toList(),
        vcf);
    String records = ctx.shellOutput("bcftools view -H {} | wc -l", vcf);
    Map<String, Long> mapped = new LinkedHashMap<>();
    alignments.forEach(alignment -> mapped.put(alignment.sample(), alignment.primaryMapped()));
    return new Variants(vcf, Long.parseLong(records.strip()), mapped);
  }
}
