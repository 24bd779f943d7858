package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests {@code flow config}, and how settings files reach a run. */
class ConfigIT {
  @RegisterExtension final Project project = new Project();

  @Test
  void whatIsSetOnALayerIsShownWithItsOriginAndUsedByARun() {
    project.write(
        "src/W.java",
        "class W { @dev.flow.Job(env = \"A=code\") String seen() { return System.getenv(\"A\") + System.getenv(\"B\"); } }");
    project.write("Other.java", "class Other { @dev.flow.Job void no() {} }");
    project.flow("config", "init").expect(0);
    project.flow("config", "set", "workflow", "src/W.java").expect(0);
    project.flow("config", "set", "--layer", "user", "defaults.env.B=user").expect(0);
    project.flow("config", "set", "--profile", "p", "tasks.seen.env.A", "profile").expect(0);
    project.environment.put("FLOW_WORKERS", "1");
    assertThat(project.flow("config", "set", "local.workers", "2").expect(0).err())
        .contains("the value from FLOW_WORKERS still wins");

    assertThat(project.flow("config").expect(0).out())
        .containsPattern("defaults.env.B = user +# .*/home/.config/flow/config.toml:2\n")
        .containsPattern("executor.grace = 60s +# built in\n");
    assertThat(project.flow("config", "get", "local.workers", "--layer", "project").expect(0).out())
        .isEqualTo("2\n");
    assertThat(project.flow("config", "--json").json().at("/local.workers/origin").asText())
        .isEqualTo("FLOW_WORKERS");
    assertThat(project.flow("submit", "--profile", "p").expect(0).out())
        .contains("seen = profileuser");
    assertThat(Project.read(project.runFolderIn("runs/w").resolve("settings.toml")))
        .contains("[tasks.seen.env]\nA = \"profile\"", "workers = 1", "grace = \"60s\"");

    project.flow("config", "unset", "--layer", "user", "defaults.env.B").expect(0);
    assertThat(project.flow("config", "get", "defaults.env.B").expect(1).out()).isEmpty();
    assertThat(
            project
                .flow("config", "keys", "--json")
                .expect(0)
                .json()
                .at("/executor.mode/variable")
                .asText())
        .isEqualTo("FLOW_EXECUTOR");
  }

  @Test
  void aTaskThatTheWorkflowLacksIsNamedWithItsLine() {
    project.workflow("@Job void align() {}");
    project.write("flow.toml", "\n[tasks.aling]\nmem = \"1G\"\n");
    assertThat(project.submit().expect(2).err())
        .contains("flow.toml:3: tasks.aling.mem names no task. Did you mean \"align\"?");
  }
}
