package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests what can go wrong when Flow submits jobs to a real Slurm. */
@Slow
class SlurmSubmittingIT extends SlurmContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void aJobThatWasAcceptedAsItsDispatcherDiedIsFoundByItsName() {
    project.intercept(
        "sbatch",
        """
        [[ $* == *w.each* ]] || real "$@"
        echo >>"$WORK/arrays"
        (real "$@") >/dev/null
        kill -9 $PPID
        """);
    project.workflow(SUM);
    project.submit("dispatch.mode=process").expect(0);
    project.awaitState("STALLED");
    project.flow("retry", "last").expect(0);
    assertRightTotal("1", "2", "3");
    assertThat(project.lines("arrays")).hasSize(1);
  }

  @Test
  void bannersAndAClusterNameInSlurmsOutputAreIgnored() {
    project.intercept(
        "sbatch",
        "echo '2 days of maintenance ahead'; echo 'sbatch: warning: quota' >&2; echo \"$(real \"$@\");north\"; echo 'Thank you'");
    project.intercept("squeue", "echo 'Welcome | to | the | cluster | of | ours'; real \"$@\"");
    assertSumRunsCleanly(NO_LOST_RETRIES);
  }

  @Test
  void memoryCanBeRequestedPerCpuThroughASetting() {
    project.intercept(
        "sbatch",
        "if [[ $* == *--mem=* ]]; then echo 'sbatch: error: --mem is not allowed here' >&2; exit 1; fi; real \"$@\"");
    project.workflow(
        "@Job(cpus = 2, mem = \"600M\") String asked() { return System.getenv(\"SLURM_MEM_PER_CPU\"); }");
    assertThat(project.submitAndWait().expect(1).err())
        .contains("--mem is not allowed here", "executor.mem_request");
    assertThat(project.submitAndWait("executor.mem_request=per-cpu").expect(0).out())
        .contains("asked = 300");
  }

  @Test
  void awkwardPathsWorkInTheCLocale() {
    project.runCommandsAsProcesses();
    project.environment.put("LC_ALL", "C");
    project.workflow(
        "@Array String echo(@Each int n, @RunDir Path dir, Context ctx) { ctx.shell(\"echo hi | tee {}\", dir.resolve(\"é\")); return \"é\"; }");
    assertThat(project.flow("submit", "--run-dir", "ö").expect(2).err())
        .contains("Set LC_ALL=C.UTF-8");
    String launcher = project.install().toString();
    project
        .run(
            launcher,
            "submit",
            "--wait",
            "--n",
            "1",
            "--run-dir",
            "ö's 100%j $x",
            "--set",
            "dispatch.mode=job")
        .expect(0);
    assertThat(project.path("ö's 100%j $x/é")).hasContent("hi");
    assertThat(project.run(launcher, "logs", "last", "echo:0").out()).isEqualTo("hi\n");
  }

  @Test
  void aLogFolderThatHasGoneIsMadeAgain() {
    startHeldSum(NO_LOST_RETRIES);
    project.run("rm", "-r", project.runFolderIn("runs/w").resolve("logs").toString()).expect(0);
    releaseHeldCalls();
    assertRightTotal("1", "2", "3");
  }

  @Test
  void theVariablesOfAnEnclosingSlurmJobDoNotLeak() {
    project.environment.putAll(
        Map.of(
            "SLURM_JOB_ID",
            "77",
            "SLURM_ARRAY_TASK_ID",
            "7",
            "SLURM_MEM_PER_CPU",
            "1",
            "SLURM_CPU_BIND",
            "mask_cpu:0xF00"));
    project.workflow(
        "@Job(mem = \"300M\") String seen(Context ctx) { return ctx.shellOutput(\"srun echo ${SLURM_ARRAY_TASK_ID-none} ${SLURM_MEM_PER_CPU-none}\"); }");
    assertThat(project.submitAndWait(NO_LOST_RETRIES).expect(0).out()).contains("seen = none none");
  }

  @Test
  void theUsersSbatchAndSqueueVariablesAreIgnored() {
    project.environment.putAll(
        Map.of(
            "SBATCH_PARTITION", "nowhere",
            "SBATCH_MEM_PER_CPU", "999999",
            "SBATCH_ARRAY_INX", "5-6",
            "SBATCH_JOB_NAME", "mine",
            "SBATCH_WAIT", "1",
            "SBATCH_EXPORT", "NONE",
            "SQUEUE_FORMAT", "%i",
            "SQUEUE_PARTITION", "short",
            "SQUEUE_NAMES", "mine",
            "GREETING", "hello"));
    project.workflow("@Job String greet() { return System.getenv(\"GREETING\"); }");
    assertThat(
            project
                .submitAndWait(
                    NO_LOST_RETRIES,
                    "executor.grace=0s",
                    "defaults.queue=main",
                    "defaults.mem=300M")
                .expect(0)
                .out())
        .contains("greet = hello");
  }

  @Test
  void theWorkflowsJarMayBeDeletedAfterTheSubmit() {
    project.workflow(SUM);
    project.buildJar("w.jar", "W.java", "Probe.java");
    project.write("hold-1", "");
    project.flow("submit", "-w", "w.jar").expect(0);
    project.delete("w.jar");
    project.delete("W.java");
    project.delete("hold-1");
    assertRightTotal("1", "2", "3");
  }
}
