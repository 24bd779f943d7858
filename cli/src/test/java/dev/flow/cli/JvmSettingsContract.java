package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests workers under a site's Java options and ulimit -v. Every executor has to pass. */
abstract class JvmSettingsContract {
  /** Gives the heap in steps of 256 MiB, a property, and the variables that commands see. */
  static final String DESCRIBE =
      """
      static String describe(Context ctx) {
        return Math.round(Runtime.getRuntime().maxMemory() / 256.0 / (1 << 20)) * 256 + " " + System.getProperty("site") + " "
            + ctx.shellOutput("set +u; echo $JAVA_TOOL_OPTIONS,$JDK_JAVA_OPTIONS,$_JAVA_OPTIONS,$MALLOC_ARENA_MAX");
      }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void optionsFromTheShellTheSetupAndATaskYieldToMemAndReachCommandsWhole() {
    project.environment.put("JDK_JAVA_OPTIONS", "-Xms2g");
    project.workflow(
        DESCRIBE
            + """
            @Job(mem = "1G", env = "_JAVA_OPTIONS=-Xmx64m") String job(Context ctx) { return describe(ctx); }
            @Job(mem = "1G", env = "_JAVA_OPTIONS=-Xmx64m") @Gang(nodes = "1", perNode = 1) String gang(Context ctx) { return describe(ctx); }
            """);
    project
        .submitAndWait(
            "executor.setup=export JAVA_TOOL_OPTIONS='-XX:+UseG1GC -Dsite=kept' _JAVA_OPTIONS=-Xmx1m")
        .expect(0);
    assertThat(project.result("job"))
        .isEqualTo("\"768 kept -XX:+UseG1GC -Dsite=kept,-Xms2g,-Xmx64m,\"")
        .isEqualTo(project.result("gang"));
  }

  @Test
  void aWorkerFitsALimitOnAddressSpaceAndSaysWhenThatCostsItsHeap() {
    project.workflow(
        DESCRIBE
            + """
            @Job(mem = "2G") String job(Context ctx) { return describe(ctx); }
            @Job(mem = "2G") int hungry() { return new byte[1200 << 20].length; }
            """);
    assertThat(project.submitAndWait("executor.setup=ulimit -v 2097152").expect(1).err())
        .contains("ran out of memory (limit 2G); ulimit -v leaves room for a heap of only 1024M");
    assertThat(project.result("job")).isEqualTo("\"1024 null ,,,\"");
  }

  @Test
  void aWorkerThatCannotStartGivesTheWordsOfItsJvm() {
    project.workflow(
        "@Job(env = \"JAVA_TOOL_OPTIONS=-XX:MaxMetaspaceSize=1k -Dpassword=s3cret\") void job() {}");
    assertThat(project.submitAndWait("executor.lost_retries=0").expect(1).err())
        .contains("its JVM could not start (check JAVA_TOOL_OPTIONS", "Metaspace")
        .doesNotContain("s3cret");
  }

  /** A start-up file of bash stands in for a node that only a rank runs on. */
  @Test
  void aRankThatCannotStartGivesTheWordsOfItsJvm() {
    project.write("node.sh", "[ -z \"${RANK-}\" ] || export _JAVA_OPTIONS=-XX:+NoSuchOption");
    project.workflow("@Job @Gang(nodes = \"1\", perNode = 1, restarts = 0) void job() {}");
    assertThat(
            project
                .submitAndWait("executor.setup=export BASH_ENV=" + project.path("node.sh"))
                .expect(1)
                .err())
        .contains("rank 0: ", "its JVM could not start", "Unrecognized VM option 'NoSuchOption'");
  }
}
