package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Runs the samples on this machine. */
@Slow
class LocalSamplesIT extends SamplesContract {
  @Test
  void somaticAlignsUntrimmedReadsWithBowtie2() {
    makeCohort();
    runInBash(SOMATIC_IN_BASH, "bowtie2", "raw");

    CommandResult run = submitSomatic("--aligner", "BOWTIE2", "--skip-trimming").expect(0);

    assertThat(Stream.of("trim", "bwaIndex", "bwa"))
        .extracting(task -> run.task(task).get("state").asText())
        .containsOnly("SKIPPED");
    assertSomaticVariantsAsInBash();
    assertSomaticIntermediatesAreGone();
  }

  @Test
  void anotherSamtoolsRerunsOnlyItsStepsAndWhyNamesEveryCommand() {
    makeCohort();
    submitSomatic().expect(0);
    project.script("other/samtools", "PATH=${PATH#*:} exec samtools \"$@\"");
    project.environment.put("PATH", project.path("other") + ":" + project.environment.get("PATH"));

    CommandResult run = submitSomatic().expect(0);

    assertThat(run.err()).contains("samtools changed: 19 calls");
    assertThat(Stream.of("genome", "bwa", "merge"))
        .extracting(task -> run.task(task).get("cached").asInt())
        .containsOnly(0);
    assertThat(Stream.of("trim", "bwaIndex"))
        .extracting(task -> run.task(task).get("cached").asInt())
        .containsExactly(11, 1);
    assertThat(project.flow("why", RESULTS_DIR + "/P1/P1T.vcf.gz").expect(0).out())
        .contains(
            "bcftools concat",
            "bcftools mpileup",
            "bcftools call",
            "bcftools view",
            "samtools merge",
            "samtools index",
            "bwa mem",
            "samtools sort",
            "fastp",
            "bwa index",
            "samtools faidx",
            "other/samtools")
        .doesNotContain("P2");
  }
}
