package dev.flow.internal.executor.scheduler;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.runtime.SchedulerFactory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks the submit commands for schedulers other than Slurm against those schedulers' manuals. */
class TranslationTest {
  private static final Map<String, String> RESOURCES =
      Map.of(
          "cpus",
          "4",
          "mem",
          "2G",
          "time",
          "90s",
          "gpus",
          "2",
          "queue",
          "gpu",
          "requires",
          "avx2, ib",
          "account",
          "climate");
  private static final JobRequest.Work ARRAY =
      new JobRequest.Work(
          Optional.of(new JobRequest.ArraySpec(10, Optional.of(3))),
          Optional.of(Duration.ofSeconds(70)));
  private static final JobRequest.Work PLAIN =
      new JobRequest.Work(Optional.empty(), Optional.empty());

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "sge|qsub -terse -N w.t -S /bin/bash -V -r n -w e -C '#NO-DIRECTIVES' -wd / -j y -o /dev/null"
            + "| -t 1-10 -tc 3 -pe smp 4 -l h_rss=512M -l h_rt=120 -l gpu=2 -l avx2=true -l ib=true -q gpu -A climate",
        "pbs|qsub -f -N w.t -S /bin/bash -V -C '#NO-DIRECTIVES' -j oe -o /log-0.out -r n -m n"
            + "|-r y -J 0-9 -l select=1:ncpus=4:mem=2048mb:ngpus=2:avx2=true:ib=true -l walltime=0:02:00 -q gpu -m n -A climate",
        "lsf|bsub -J w.t -rn -o /dev/null"
            + "|-J 'w.t[1-10]%3' -rn -o /dev/null -n 4 -R 'span[hosts=1]' -R 'rusage[mem=2048MB]' -R 'select[avx2 && ib]' -M 2048MB -gpu num=2 -W 2 -q gpu -wa URG -wt 2 -P climate",
        "flux|flux submit --job-name=w.t --ntasks=1 --cwd=/ bash -c 'eval \"$FLOW_SCRIPT\"'"
            + "|'--job-name=w.t[{cc}]' --cc=0-9 --ntasks=1 --cwd=/ --cores-per-task=4 --gpus-per-task=2 --time-limit=2m --queue=gpu '--requires=avx2 ib' --signal=URG@70s --bank=climate"
      })
  void onlyWhatIsSetIsAskedFor(String executor, String bare, String full) {
    assertThat(command(executor, Map.of(), Map.of(), PLAIN)).isEqualTo(bare);
    assertThat(command(executor, Map.of(), RESOURCES, ARRAY)).contains(full);
  }

  @ParameterizedTest
  @CsvSource({
    "sge,-M lab@example.org -m ba",
    "pbs,-M lab@example.org -m ba",
    "lsf,-u lab@example.org -B -Ne"
  })
  void mailIsAskedFor(String executor, String flags) {
    assertThat(
            command(
                executor,
                Map.of("executor.mail", "lab@example.org", "executor.mail_on", "begin,fail"),
                Map.of(),
                PLAIN))
        .endsWith(flags);
  }

  @ParameterizedTest
  @CsvSource({
    "sge,nodes,2,only on Slurm and locally",
    "lsf,qos,long,It has no QoS",
    "pbs,options.l,select=2:ncpus=4,Flow writes the select statement",
    "flux,options.cc,1-4,Flow sets or depends on the flag cc",
    "flux,options.cwd,/,the flag cwd",
    "sge,options.o,/logs,the flag o",
    "pbs,options.j,n,the flag j",
    "lsf,options.o,/logs,the flag o"
  })
  void whatASchedulerCannotDoIsRefused(String executor, String option, String value, String why) {
    assertThat(
            scheduler(executor, Map.of())
                .rejectionReason("tasks.t", Resources.of(Map.of(option, value)), Optional.empty())
                .orElseThrow())
        .contains(why);
  }

  @ParameterizedTest
  @CsvSource({
    "flux,executor.mail,a@example.org,cannot ask it for mail",
    "flux,executor.mem_request,total,does not schedule memory",
    "pbs,executor.mem_request,per-cpu,the memory of a whole job"
  })
  void aSettingThatASchedulerCannotHonourIsRefused(
      String executor, String key, String value, String why) {
    assertThat(
            scheduler(executor, Map.of(key, value))
                .rejectionReason("tasks.t", Resources.NONE, Optional.empty())
                .orElseThrow())
        .contains(why);
  }

  @ParameterizedTest
  @CsvSource({"sge", "pbs"})
  void aWarningWithoutATimeIsRefusedIfTheSchedulerCannotSignal(String executor) {
    assertThat(
            scheduler(executor, Map.of())
                .rejectionReason("tasks.t", Resources.NONE, Optional.of(Duration.ofMinutes(1)))
                .orElseThrow())
        .contains("a warning needs a time");
  }

  @ParameterizedTest
  @CsvSource({
    "sge,executor.sge.parallel_environment,threads,-pe threads 4",
    "sge,executor.sge.mem_resource,h_vmem,-l h_vmem=512M",
    "sge,executor.sge.gpu_resource,cuda,-l cuda=2",
    "sge,executor.mem_request,total,-l h_rss=2048M",
    "pbs,executor.mem_request,none,ncpus=4:ngpus=2",
    "lsf,executor.mem_request,per-cpu,rusage[mem=512MB]"
  })
  void settingsChooseHowResourcesAreRequested(
      String executor, String key, String value, String flags) {
    assertThat(command(executor, Map.of(key, value), RESOURCES, PLAIN)).contains(flags);
  }

  @Test
  void theSchedulersOwnFlagWinsOverTheAccountOption() {
    assertThat(command("lsf", Map.of(), Map.of("account", "lab", "options.P", "mine"), PLAIN))
        .endsWith("/dev/null -P mine");
  }

  private static String command(
      String executor,
      Map<String, String> settings,
      Map<String, String> task,
      JobRequest.Purpose purpose) {
    return ShellQuoting.join(
        scheduler(executor, settings)
            .submitCommand(
                new JobRequest("w.t", "tasks.t", Resources.of(task), purpose, "/log-", ""))
            .commandLine());
  }

  private static Scheduler scheduler(String executor, Map<String, String> settings) {
    return SchedulerFactory.of(
            SettingKeys.EXECUTOR.parser().apply(executor), Settings.NONE.with(settings), Map.of())
        .orElseThrow();
  }
}
