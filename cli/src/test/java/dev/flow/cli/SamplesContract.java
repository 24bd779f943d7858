package dev.flow.cli;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Compares the samples Somatic and Climate with the same commands in plain bash. */
abstract class SamplesContract {
  /** Takes the aligner, and {@code trim} or {@code raw}. Writes a VCF file for each tumour. */
  static final String SOMATIC_IN_BASH =
      """
      aligner=$1 reads=$2
      cp ../cohort/reference.fa ref.fa && samtools faidx ref.fa
      if [ $aligner = bwa ]; then bwa index ref.fa; else bowtie2-build -q ref.fa ref; fi
      tail -n +2 ../cohort/lanes.csv | while IFS=, read -r _ s _ l file; do
        fq=../cohort/$file
        if [ $reads = trim ]; then
          fastp --cut_tail --dont_eval_duplication -w 1 -i $fq -o trimmed.fq.gz
          fq=trimmed.fq.gz
        fi
        if [ $aligner = bwa ]; then bwa mem -R "@RG\\tID:$s.$l\\tSM:$s" ref.fa $fq
        else bowtie2 --rg-id $s.$l --rg SM:$s -x ref -U $fq
        fi | samtools sort -o $s-$l.bam
      done
      for s in P1N P1T P2N P2T P2R P3N P3T; do samtools merge $s.bam $s-L*.bam; samtools index $s.bam; done
      for t in P1T P2T P2R P3T; do
        for r in 1-5000 5001-10000; do
          bcftools mpileup -f ref.fa -r lambda:$r $t.bam ${t%?}N.bam | bcftools call -mv --ploidy 1 |
            bcftools view -i 'GT[0]="alt" && GT[1]="ref"' -Ob -o $t-$r.bcf
        done
        bcftools concat -Oz -o $t.vcf.gz $t-1-5000.bcf $t-5001-10000.bcf
      done
      """;

  private static final String CLIMATE_IN_BASH =
      """
      simulate() {
        cdo -f nc -settaxis,$1-07-01,00:00:00 -addc,$bias -expr,"tas=288-0.0065*max(topo,0)\
      +(1+abs(clat(topo))/90)*($sensitivity*$2*($1-2000))" -topo,r36x18 $3
      }
      for model in MILD:-1:0.7 MIDDLE:2:1 HOT:0.5:1.6; do
        IFS=: read -r m bias sensitivity <<<$model
        for y in 1990 2000; do simulate $y 0.02 past-$m-$y; done
        cdo -timmean -mergetime past-$m-* baseline-$m
        for s in SSP126:0.01 SSP585:0.04; do
          for y in 2050 2100; do
            simulate $y ${s#*:} future
            cdo sub future baseline-$m anomaly-${s%:*}-$y-$m
          done
        done
      done
      for s in SSP126 SSP585; do
        for y in 2050 2100; do cdo ensmean anomaly-$s-$y-{MILD,MIDDLE,HOT} mean-$s-$y; done
        cdo mergetime mean-$s-* $s.nc
      done
      """;

  /** The positions at which {@code samples/somatic-data} makes each tumour unlike its normal. */
  private static final Map<String, List<String>> SOMATIC_POSITIONS =
      Map.of(
          "P1T.vcf.gz", List.of("2100", "7100"),
          "P2T.vcf.gz", List.of("2200"),
          "P2R.vcf.gz", List.of("2200", "8200"),
          "P3T.vcf.gz", List.of("3300", "7300"));

  private static final String RUN_DIR = "flow";
  static final String RESULTS_DIR = RUN_DIR + "/results";
  private static final String BASH_DIR = "bash";

  @RegisterExtension final Project project = new Project();

  @Test
  void somaticPublishesFreesAndExecutesOnlyWhatAMendedOrAddedLaneNeeds() throws Exception {
    makeCohort();
    runInBash(SOMATIC_IN_BASH, "bwa", "trim");
    for (String program : List.of("fastp", "bwa", "samtools", "bcftools")) {
      project.intercept(program, "echo ${0##*/} $1 >>$WORK/executed; real \"$@\"");
    }

    aBrokenLaneHoldsUpOnlyItsPatientAndARetryExecutesOnlyWhatItNeeds();
    assertSomaticResultsArePublished();
    assertSomaticIntermediatesAreGone();
    theSameSubmitExecutesNothing();
    anAddedLaneExecutesOnlyTheCallsOfItsSample();
    assertSomaticIntermediatesAreGone();
  }

  private void aBrokenLaneHoldsUpOnlyItsPatientAndARetryExecutesOnlyWhatItNeeds()
      throws IOException {
    Path lane = project.path("cohort/P3T-L2.fq.gz");
    byte[] reads = Files.readAllBytes(lane);
    Files.writeString(lane, "not gzip");

    CommandResult broken = submitSomatic().expect(1);

    assertThat(broken.task("trim").get("failed").asInt()).isEqualTo(1);
    Map<String, List<String>> expected = variantsIn(BASH_DIR);
    assertThat(fileNamesIn(RUN_DIR))
        .as("the alignment of the broken sample's other lane is kept for the retry")
        .containsOnlyOnce("lane.bam");
    assertThat(variantsIn(RESULTS_DIR))
        .containsOnlyKeys("P1T.vcf.gz", "P2T.vcf.gz", "P2R.vcf.gz")
        .allSatisfy((file, records) -> assertThat(records).isEqualTo(expected.get(file)));

    Files.write(lane, reads);
    assertThat(project.executedBy("retry", "last", "--wait"))
        .containsExactlyInAnyOrderElementsOf(commandsOfATumour(1));
    assertSomaticVariantsAsInBash();
  }

  private void theSameSubmitExecutesNothing() {
    submitSomatic().expect(0);

    assertThat(project.takeExecuted()).isEmpty();
  }

  private void anAddedLaneExecutesOnlyTheCallsOfItsSample() throws IOException {
    Map<String, List<String>> before = variantsIn(RESULTS_DIR);
    Files.copy(project.path("cohort/P2R-L1.fq.gz"), project.path("cohort/P2R-L2.fq.gz"));
    Files.writeString(
        project.path("cohort/lanes.csv"),
        "P2,P2R,TUMOUR,L2,P2R-L2.fq.gz\n",
        StandardOpenOption.APPEND);

    submitSomatic().expect(0);

    // The sample's first lane is aligned again, since its BAM was freed. The normal is not.
    assertThat(project.takeExecuted()).containsExactlyInAnyOrderElementsOf(commandsOfATumour(2));
    assertThat(project.path(RESULTS_DIR + "/qc/P2R/L2/fastp.html")).isNotEmptyFile();
    assertThat(linesOf("samtools", "view", "-c", RESULTS_DIR + "/P2/P2R.bam"))
        .containsExactly("3000");
    assertThat(variantsIn(RESULTS_DIR))
        .containsOnlyKeys(before.keySet())
        .allSatisfy(
            (file, records) ->
                assertThat(records.equals(before.get(file)))
                    .as("%s is unchanged", file)
                    .isEqualTo(!file.equals("P2R.vcf.gz")));
  }

  /** The commands that trim one lane, align some, and call two regions of their tumour. */
  private static List<String> commandsOfATumour(int lanes) {
    List<String> commands =
        new ArrayList<>(
            List.of("fastp --cut_tail", "samtools merge", "samtools index", "bcftools concat"));
    Collections.nCopies(lanes, List.of("bwa mem", "samtools sort")).forEach(commands::addAll);
    Collections.nCopies(2, List.of("bcftools mpileup", "bcftools call", "bcftools view"))
        .forEach(commands::addAll);
    return commands;
  }

  private void assertSomaticResultsArePublished() {
    String expected =
        """
        printf '%s\\n' {P1/P1{N,T},P2/P2{N,T,R},P3/P3{N,T}}.bam{,.bai} {P1/P1T,P2/P2{T,R},P3/P3T}.vcf.gz \
          qc/{P1N,P1T,P2T,P3T}/L{1,2}/fastp.html qc/{P2N,P2R,P3N}/L1/fastp.html
        """;
    assertThat(
            linesOf(
                "find",
                RESULTS_DIR,
                "-name",
                ".flow",
                "-prune",
                "-o",
                "-type",
                "f",
                "-printf",
                "%P\n"))
        .containsExactlyInAnyOrderElementsOf(linesOf("bash", "-c", expected));
  }

  void assertSomaticIntermediatesAreGone() {
    assertThat(fileNamesIn(RUN_DIR))
        .contains("somatic.vcf.gz")
        .doesNotContain("lane.bam", "shard.bcf");
  }

  private List<String> fileNamesIn(String folder) {
    return linesOf("find", folder, "-type", "f", "-printf", "%f\n");
  }

  @Test
  void climateGivesTheSameMapsAsBash() {
    Programs.require("cdo");
    runInBash(CLIMATE_IN_BASH);

    submit("Climate", Stream.of()).expect(0);

    assertThat(warmingIn(RESULTS_DIR))
        .containsOnlyKeys("SSP126.nc", "SSP585.nc")
        .allSatisfy((file, cells) -> assertThat(cells).hasSize(2 * 36 * 18))
        .isEqualTo(warmingIn(BASH_DIR));
    assertThat(fileNamesIn(RUN_DIR)).contains("tas.nc").doesNotContain("anomaly.nc", "ensemble.nc");
  }

  void makeCohort() {
    Programs.require("fastp", "bwa", "bowtie2", "samtools", "wgsim", "bcftools");
    assumeTrue(
        Files.exists(Path.of("/usr/share/doc/bowtie2/examples/reference/lambda_virus.fa.gz")),
        "bowtie2-examples is not installed");
    project.run(Project.CHECKOUT + "/samples/somatic-data", "cohort").expect(0);
  }

  void runInBash(String script, String... arguments) {
    String inOwnFolder = "mkdir $0; cd $0\n" + script;
    Stream<String> bash = Stream.of("bash", "-euo", "pipefail", "-c", inOwnFolder, BASH_DIR);
    project.run(Stream.concat(bash, Stream.of(arguments)).toArray(String[]::new)).expect(0);
  }

  CommandResult submitSomatic(String... flags) {
    Stream<String> inputs =
        Stream.of(
            "--lanes=cohort/lanes.csv",
            "--reference=cohort/reference.fa",
            "--intervals=cohort/regions.txt");
    return submit("Somatic", Stream.concat(inputs, Stream.of(flags)));
  }

  private CommandResult submit(String sample, Stream<String> flags) {
    String source =
        Project.CHECKOUT + "/samples/src/main/java/dev/flow/samples/" + sample + ".java";
    Stream<String> submit =
        Stream.of("submit", "--wait", "--json", "--run-dir", RUN_DIR, "-w", source);
    return project.flow(Stream.concat(submit, flags).toArray(String[]::new));
  }

  void assertSomaticVariantsAsInBash() {
    assertThat(variantsIn(RESULTS_DIR))
        .containsOnlyKeys(SOMATIC_POSITIONS.keySet())
        .isEqualTo(variantsIn(BASH_DIR))
        .allSatisfy(
            (file, records) ->
                assertThat(records)
                    .extracting(record -> record.split("\t", -1)[1])
                    .isEqualTo(SOMATIC_POSITIONS.get(file)));
  }

  private Map<String, List<String>> variantsIn(String folder) {
    return readFiles(folder, "*.vcf.gz", file -> linesOf("bcftools", "view", "-H", file));
  }

  private Map<String, List<String>> warmingIn(String folder) {
    return readFiles(
        folder, "SSP*.nc", file -> linesOf("cdo", "outputtab,nohead,year,lat,lon,value", file));
  }

  /** Reads the matching files anywhere below a folder, and returns their lines by file name. */
  private Map<String, List<String>> readFiles(
      String folder, String glob, Function<String, List<String>> reader) {
    return linesOf("find", folder, "-name", glob).stream()
        .collect(toMap(file -> Path.of(file).getFileName().toString(), reader));
  }

  private List<String> linesOf(String... command) {
    return project.run(command).expect(0).out().lines().toList();
  }
}
