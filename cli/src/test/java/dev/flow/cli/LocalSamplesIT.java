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
}
