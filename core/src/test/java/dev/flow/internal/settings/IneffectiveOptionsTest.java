package dev.flow.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.spi.Graph;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the warnings about options and settings that have no effect. */
class IneffectiveOptionsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "tasks.t.queue=q tasks.t.options.nice=1|task t runs on this machine, which has no use for its options.nice, queue.",
        "tasks.t.warning=1m|task t has no time on this machine, so its warning never comes.",
        "tasks.t.grow=2|task t has neither mem nor time, so nothing can grow. Set one of them.",
        "executor.mode=slurm executor.lost_retries=0 tasks.t.interruptible=true|task t is not interruptible while executor.lost_retries is 0, since a last try never is.",
        "defaults.account=lab|defaults.account has no effect, because no task runs on a cluster.",
        "executor.max_submit_jobs=9|executor.max_submit_jobs has no effect, because no task runs on a cluster.",
        "executor.mode=slurm local.workers=2|local.workers has no effect, because no task runs on this machine.",
        "executor.mode=slurm executor.sge.gpu_resource=g|executor.sge.gpu_resource has no effect, because no task runs on Grid Engine.",
        "executor.mode=slurm executor.mail_on=end|executor.mail_on has no effect, because executor.mail is not set.",
        "executor.mode=slurm dispatch.mode=process dispatch.idle=5m|dispatch.idle has no effect, because dispatch.mode is process."
      })
  void anIneffectiveOptionGivesAWarning(String settings, String warning) {
    assertThat(warningsFor(settings, true)).containsExactly(warning);
  }

  @Test
  void effectiveOptionsAndDefaultsFromAFileGiveNoWarning() {
    assertThat(
            warningsFor(
                "executor.mode=slurm tasks.t.queue=q tasks.t.warning=1m dispatch.idle=5m", true))
        .isEmpty();
    assertThat(
            warningsFor(
                "tasks.t.grow=2 tasks.t.time=5m tasks.t.warning=1m executor.setup=true local.workers=1",
                true))
        .isEmpty();
    assertThat(warningsFor("defaults.queue=q executor.mail=a@example.org dispatch.idle=5m", false))
        .isEmpty();
  }

  private static List<String> warningsFor(String settings, boolean onCommandLine) {
    Map<String, String> texts =
        Stream.of(settings.split(" ", -1))
            .map(pair -> pair.split("=", 2))
            .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
    return new IneffectiveOptions(
            Settings.NONE.with(texts),
            new Graph("w", "", List.of(WorkerPoolTest.task("t", Map.of()))))
        .warnings(onCommandLine ? texts.keySet() : Set.of());
  }
}
