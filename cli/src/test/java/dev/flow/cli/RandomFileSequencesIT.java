package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.FileOperations;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Applies random sequences of edits, failures, kills, clean-ups and moves to a cohort with
 * temporary and published files. After each step the published files must be right, and only the
 * samples whose published file was wrong may have been executed.
 *
 * <p>{@code -Dflow.seeds=FROM..TO} chooses the sequences.
 */
@Slow
class RandomFileSequencesIT {
  private static final int STEPS = 5;
  private static final Pattern CANCEL_ADVICE = Pattern.compile("stop it with flow cancel (\\S+),");
  private static final List<String> SAMPLES = List.of("A", "B");
  private static final List<String> LANES = List.of("A1", "A2", "B1", "B2");

  @RegisterExtension final Project project = new Project();

  private final Map<String, Integer> readsVersions = new TreeMap<>(Map.of("A1", 100, "B1", 100));
  private final List<String> history = new ArrayList<>();
  private Random random;
  private Cohort cohort;
  private String suffix = "x";

  @ParameterizedTest
  @MethodSource("dev.flow.cli.RandomSequencesIT#seeds")
  void thePublishedFilesAreRightAndNoOtherSampleIsExecuted(int seed) {
    random = new Random(new SplittableRandom(seed).nextLong());
    cohort = new Cohort(project);
    // Every file is above this limit in half of the sequences.
    project.write("flow.toml", "cache.digest_limit = \"%s\"".formatted(pick(List.of("1B", "1M"))));
    List.copyOf(readsVersions.keySet()).forEach(this::writeReads);
    for (int step = 0; step < STEPS; step++) {
      submitUntilDone();
      edit();
      maybeFreeAndMove();
    }
    submitUntilDone();

    project.flow("gc", "--work").expect(0);
    assertThat(cohort.temporaryFiles()).as("%s", history).isEmpty();
    assertThat(cohort.executedBySubmit("--suffix", suffix)).as("%s", history).isEmpty();
  }

  private void edit() {
    switch (random.nextInt(4)) {
      case 0 -> suffix = note("suffix", pick(List.of("x", "y")));
      case 1 -> FileOperations.delete(project.path(publishedFileOf(note("delete", pick(SAMPLES)))));
      case 2 -> writeReads(note("write", pick(LANES)));
      default -> history.add("no edit");
    }
  }

  private void writeReads(String lane) {
    project.write(
        "reads/" + lane,
        lane + "-" + readsVersions.merge(lane, 101, (version, first) -> version + 1) + "\n");
    cohort.writeSheet(readsVersions.keySet());
  }

  private void maybeFreeAndMove() {
    if (random.nextInt(4) == 0) {
      history.add("gc");
      project.flow("gc", "--work").expect(0);
    }
    if (random.nextInt(4) == 0) {
      project.relocate(note("relocate", pick(List.of("mv", "cp -a", "rsync -a"))));
    }
  }

  private void submitUntilDone() {
    List<String> outdated =
        SAMPLES.stream()
            .filter(sample -> !project.lines(publishedFileOf(sample)).equals(expectedOf(sample)))
            .toList();
    List<String> temporaryBefore = cohort.temporaryFiles();
    boolean keepsTemporary = random.nextInt(5) == 0;
    String[] command =
        Cohort.command("--suffix", suffix, "--set", "files.keep_temporary=" + keepsTemporary);
    String call = pick(List.of("trimA1", "alignA1", "mergeA", "alignB1", "mergeB"));
    String fault = pick(List.of("none", "break", "hold"));
    history.add("submit keeping=%s with %s-%s".formatted(keepsTemporary, fault, call));
    project.takeExecuted();

    project.write(fault + "-" + call, "");
    boolean hasSucceeded =
        fault.equals("hold") ? submitAndKillAt(call, command) : project.flow(command).status() == 0;
    project.delete(fault + "-" + call);
    if (!hasSucceeded) {
      assertThat(project.lines("executed")).as("%s", history).contains(call);
      maybeFreeAndMove();
      CommandResult retry = project.flow("retry", "last");
      Matcher advice = CANCEL_ADVICE.matcher(retry.err());
      if (fault.equals("hold") && advice.find()) {
        // The killed run has been copied, and the original has not ended.
        project.flow("cancel", advice.group(1)).expect(0);
        retry = project.flow("retry", "last");
      }
      assertThat(retry.status()).as("%s%n%s", history, retry).isZero();
    }

    List<String> executed = project.takeExecuted();
    assertThat(executed)
        .as("%s", history)
        .allMatch(each -> outdated.contains(each.replaceAll("[a-z\\d]", "")), "is of " + outdated);
    for (String sample : SAMPLES) {
      assertThat(project.lines(publishedFileOf(sample)))
          .as("%s", history)
          .isEqualTo(expectedOf(sample));
    }
    // A kill also ends the calls that ran beside the held one.
    if (!fault.equals("hold")) {
      assertThat(executed.stream().filter(each -> !each.equals(call)))
          .as("%s", history)
          .doesNotHaveDuplicates();
      if (!keepsTemporary) {
        assertThat(cohort.temporaryFiles()).as("%s", history).isSubsetOf(temporaryBefore);
      }
    }
  }

  /** Returns true if the run has succeeded without executing the call. */
  private boolean submitAndKillAt(String call, String[] command) {
    Project.StartedCommand submit = project.startFlow(command);
    Project.eventually()
        .until(() -> !submit.process().isAlive() || project.lines("executed").contains(call));
    project.kill(submit);
    return submit.finish().status() == 0;
  }

  private List<String> expectedOf(String sample) {
    return Stream.concat(
            readsVersions.entrySet().stream()
                .filter(lane -> lane.getKey().startsWith(sample))
                .map(lane -> lane.getKey() + "-" + lane.getValue()),
            Stream.of(suffix))
        .toList();
  }

  private static String publishedFileOf(String sample) {
    return "%s%s/%2$s.txt".formatted(Cohort.RESULTS, sample);
  }

  private String note(String action, String choice) {
    history.add(action + " " + choice);
    return choice;
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
