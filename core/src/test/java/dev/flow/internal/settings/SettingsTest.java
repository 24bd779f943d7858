package dev.flow.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.FlowException;
import dev.flow.spi.Caching;
import dev.flow.spi.Calling;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests the parsing of setting values, and which source of a task's options wins. */
class SettingsTest {
  @ParameterizedTest
  @CsvSource({
    "90s,PT1M30S",
    "20m,PT20M",
    "1h30m,PT1H30M",
    "30,PT30M",
    "5:30,PT5M30S",
    "1:02:03,PT1H2M3S",
    "2-12,PT60H",
    "2-12:30,PT60H30M",
    "1-0:0:5,PT24H5S"
  })
  void timeTakesSlurmsSpellingsWithSlurmsMeaning(String text, Duration expected) {
    assertThat(TimeLimit.parse(text).duration()).contains(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "UNLIMITED", "infinite"})
  void slurmsSpellingsOfUnlimitedMeanNoTimeLimit(String text) {
    assertThat(TimeLimit.parse(text).duration()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"500M,500", "4G,4096", "4GB,4096", "4Gi,4096", "1.5G,1536", "300,300", "1k,1"})
  void memoryIsInPowersOf1024AndABareNumberIsMebibytes(String text, long mebibytes) {
    assertThat(Memory.parse(text).mebibytes()).isEqualTo(mebibytes);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "tasks.a.mem|lots|tasks.a.mem: \"lots\" is not a size",
        "tasks.a.time|1h30|is not a time limit",
        "tasks.a.meme|1G|Did you mean \"tasks.a.mem\"?",
        "workers|2|Did you mean \"local.workers\"?",
        "local.workers|0|at least 1",
        "executor.mode|slrum|Did you mean \"slurm\"?",
        "defaults.backoff|1m..1s|runs backwards"
      })
  void aWrongSettingIsRefusedByName(String key, String text, String message) {
    assertThatThrownBy(() -> Settings.NONE.with(Map.of(key, text)))
        .isInstanceOf(FlowException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aTasksOwnSettingsBeatItsAnnotationsWhichBeatTheDefaults() {
    Caching caching = new Caching(true, "w", "", "", true, List.of(), Optional.empty(), false);
    Task task =
        new Task(
            "a",
            Task.Kind.JOB,
            "int",
            List.of(),
            List.of(),
            false,
            1,
            caching,
            Map.of("mem", "2G", "cpus", "2"),
            List.of(),
            Calling.NONE);
    Settings settings =
        Settings.NONE.with(
            Map.of("defaults.mem", "1G", "defaults.queue", "long", "tasks.a.cpus", "3"));

    assertThat(settings.optionsOf(task).resources())
        .isEqualTo(Resources.of(Map.of("cpus", "3", "mem", "2G", "queue", "long")));
  }

  @Test
  void backOffsGrowWithinTheirBoundsAndVary() {
    Backoff backoff = Backoff.parse("1s..1m");
    Random random = new Random(1);
    assertThat(
            Stream.generate(() -> backoff.delayBeforeRetry(1, random).toMillis())
                .limit(50)
                .distinct())
        .hasSizeGreaterThan(40)
        .allMatch(pause -> pause >= 1000 && pause <= 2000);
    assertThat(backoff.delayBeforeRetry(4, random))
        .isBetween(Duration.ofSeconds(8), Duration.ofSeconds(16));
    assertThat(backoff.delayBeforeRetry(1000, random))
        .isBetween(Duration.ofSeconds(30), Duration.ofMinutes(1));
  }
}
