package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests how the command finds and builds a workflow: from source, a jar or a Maven project. */
class WorkflowLoadingIT {
  private static final String HELLO =
      """
      package lab.flows;
      public class Hello {
        @dev.flow.Job String greet() { return lab.Words.greeting() + " café"; }
      }
      """;
  private static final String WORDS =
      "package lab; public class Words { public static String greeting() { return \"hello\"; } }";

  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void writeSources() {
    project.write("src/main/java/lab/flows/Hello.java", HELLO);
    project.write("src/main/java/lab/Words.java", WORDS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"submit -w src/main/java/lab/flows/Hello.java", "submit -w src", "submit"})
  void sourceIsCompiledWithTheClassesThatItUsesAndAgainWhenTheyChange(String command) {
    assertThat(project.flow(command.split(" ")).expect(0).out()).contains("greet = hello café");
    project.edit("src/main/java/lab/Words.java", "hello", "howdy");
    assertThat(project.flow(command.split(" ")).expect(0).out()).contains("greet = howdy café");
  }

  @Test
  void oneOfSeveralWorkflowsIsChosenByClass() {
    project.write(
        "A.java",
        "class A { @dev.flow.Job void a() {} static class Inner { @dev.flow.Job void inner() {} } }");
    project.write("Unrelated.java", "this does not compile");
    assertThat(project.flow("dag").expect(2).err())
        .contains("several workflows. Choose one with --class: A, A.Inner.");
    assertThat(project.flow("dag", "--class", "Inner").expect(0).out()).contains("inner  [job]");
  }

  @Test
  void aSourceFileInAnotherEncodingOrUnderAnotherNameStaysCached() throws IOException {
    Path file = project.path("src/main/java/lab/flows/Hello.java");
    project.flow("submit").expect(0);
    for (byte[] saved :
        List.of(
            ("\uFEFF" + HELLO).getBytes(UTF_8),
            HELLO.replace("\n", "\r\n").getBytes("windows-1252"),
            ("\uFEFF" + HELLO).getBytes(StandardCharsets.UTF_16LE))) {
      Files.write(file, saved);
      assertThat(project.flow("submit").expect(0).out()).contains("(1 cached)", "hello café");
    }
    Path renamed = Files.move(file, file.resolveSibling("Hello (1).JAVA"));
    assertThat(project.flow("submit", "-w", renamed.toString()).expect(0).out())
        .contains("(1 cached)");
  }

  @Test
  void aJarFromPlainJavacRunsWithItsLibraries() {
    String flow = Project.JAR.resolveSibling("lib") + "/*";
    String script =
        """
        javac -d words src/main/java/lab/Words.java && jar cf words.jar -C words .
        javac -Xlint:all,-processing -Werror -cp "$0:words.jar" -processorpath "$(printf %s: "${0%/*}"/*.jar)" -d classes src/main/java/lab/flows/Hello.java
        jar cf hello.jar -C classes . && rm -r src classes words
        """;
    project.environment.merge(
        "PATH", Project.JAVA_HOME + "/bin", (old, first) -> first + ":" + old);
    project.run("bash", "-ec", script, flow).expect(0);
    assertThat(
            project.flow("submit", "-w", "hello.jar", "--classpath", "words.jar").expect(0).out())
        .contains("greet = hello café");
  }

  @Test
  @Slow
  void aMavenProjectIsBuiltOnlyWhenItHasChanged() {
    Programs.require("mvn");
    // Flow's jars are given by path, since they are in no repository while Flow is being built.
    String dependencies =
        Stream.of(Project.JAR.resolveSibling("lib").toFile().listFiles(File::isFile))
            .map(
                jar ->
                    "<dependency><groupId>g</groupId><artifactId>%s</artifactId><version>1</version><scope>system</scope><systemPath>%s</systemPath></dependency>"
                        .formatted(jar.getName(), jar))
            .collect(joining());
    project.write(
        "pom.xml",
        """
        <project><modelVersion>4.0.0</modelVersion><groupId>lab</groupId><artifactId>hello</artifactId><version>1</version>
          <properties><maven.compiler.release>17</maven.compiler.release><maven.compiler.proc>full</maven.compiler.proc></properties>
          <dependencies>%s</dependencies>
          <build><plugins>
            <plugin><artifactId>maven-compiler-plugin</artifactId><version>3.16.0</version></plugin>
            <plugin><artifactId>maven-resources-plugin</artifactId><version>3.5.0</version></plugin>
          </plugins></build>
        </project>
        """
            .formatted(dependencies));
    project.useOuterMavenRepository();

    assertThat(project.flow("submit").expect(0).err()).contains("with Maven");
    assertThat(project.flow("dag").expect(0).err()).isEmpty();
    project.edit("src/main/java/lab/Words.java", "hello", "howdy");
    project.run("touch", "-d", "2001-01-01", "src/main/java/lab/Words.java").expect(0);
    assertThat(project.flow("retry", "last").expect(0).out()).contains("greet = howdy café");
    project.edit("src/main/java/lab/flows/Hello.java", "Job String", "Job(mem = \"lots\") String");
    assertThat(project.flow("dag", "-w", "pom.xml").expect(2).err())
        .contains("Hello.java", "Bad mem");
  }

  @Test
  void leftoverBuildOutputIsIgnoredAndANewFileThatShadowsAnImportIsUsed() {
    project.write(
        "W.java",
        "import lab.*; class W { @dev.flow.Job String say() { return Words.greeting(); } }");
    project.write("lab/Words.java", WORDS);
    project.write("META-INF/flow/W", "WFlow");
    assertThat(project.flow("submit").expect(0).out()).contains("say = hello");
    project.write("Words.java", "class Words { static String greeting() { return \"nearer\"; } }");
    assertThat(project.flow("submit").expect(0).out()).contains("say = nearer");
  }
}
