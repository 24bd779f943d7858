package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

@Slow
class LocalJvmSettingsIT extends JvmSettingsContract {
  @Test
  void aDetachedDispatcherItsAlertsAndItsChildRunsStartQuietly() {
    project.write(
        "other/Other.java",
        "import dev.flow.*; class Other { %s @Job String job(Context ctx) { return describe(ctx); } }"
            .formatted(DESCRIBE));
    project.buildJar("other.jar", "other/Other.java");
    project.delete("other/Other.java");
    project.workflow(
        "@Job String main(Context ctx) { return ctx.start(ChildRun.of(Path.of(\"other.jar\")).result(\"job\", String.class)).get(); }");
    String options = "-XX:+UseG1GC -Xms2g -Xmx100m -Dsite=kept";
    project.environment.put("_JAVA_OPTIONS", options);

    project
        .flow("submit", "--detach", "--set=alerts.a.command=echo $_JAVA_OPTIONS >seen")
        .expect(0);
    project.flow("status", "last", "--wait").expect(0);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.result("main")).endsWith(" kept ,," + options + ",\"");
    assertThat(project.lines("seen")).containsExactly(options);
    assertThat(project.api().find("last").dispatcherMessages()).isEmpty();
  }

  @Test
  void aDispatcherThatCannotStartFailsTheSubmit() {
    project.workflow("@Job void job() {}");
    project.environment.put("JDK_JAVA_OPTIONS", "-XX:+NoSuchOption");
    assertThat(project.flow("submit", "--detach").expect(2).err())
        .contains("Check JDK_JAVA_OPTIONS", "Unrecognized VM option 'NoSuchOption'");
  }

  @Test
  void theCommandWarmsUpAndWorksUnderASitesSettingsOrSaysWhyNot() {
    String flow = project.install().toString();
    project.write("W.java", LauncherIT.DETECTS_ARCHIVE);
    project.environment.put("JAVA_TOOL_OPTIONS", "-XX:+UseG1GC -Xms2g -Xmx100m -verbose:gc");
    String limited = "ulimit -v $0; exec \"$@\"";

    assertThat(project.run("bash", "-c", limited, "8000000", flow, "submit").expect(0).out())
        .contains("archived = true");
    assertThat(
            project
                .run("bash", "-c", limited, "2000000", flow, "submit", "--force", "--json")
                .expect(0)
                .state())
        .isEqualTo("SUCCEEDED");

    project.environment.put("_JAVA_OPTIONS", "-Xmx1m");
    CommandResult failed = project.run(flow, "--version").expect(2);
    assertThat(failed.err())
        .contains("Check JAVA_TOOL_OPTIONS, _JAVA_OPTIONS", "Too small maximum heap");
    assertThat(failed.out()).isEmpty();
  }
}
