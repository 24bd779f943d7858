package dev.flow.cli;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaAnnotation;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaMethod;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Checks that a program written against a release compiles and runs with every later release. */
class PublicApiIT {
  private static final Path SOURCES =
      Project.CHECKOUT.resolve("cli/src/test/resources/released/api");
  private static final JavaClasses API =
      new ClassFileImporter()
          .importPackages("dev.flow")
          .that(resideInAnyPackage("dev.flow", "dev.flow.run"));
  // Methods that Java defines, members for Flow's own use, and containers of repeated annotations.
  private static final Pattern NOT_FOR_USERS =
      Pattern.compile(
          ".*\\.(equals|hashCode|toString|values|valueOf|details)\\(.*|.*(\\$All\\.value|ChildRun\\.type|Listener\\.entry|Group\\.<init>)\\(.*");

  @RegisterExtension final Project project = new Project();

  @Test
  void aProgramThatUsesEveryPublicMemberRuns() {
    project.buildJar("api.jar", sourcesIn(SOURCES));
    // Later workflows have a jar of their own, since the released program lists those in its jar.
    project.buildJar("later.jar", sourcesIn(SOURCES.resolve("later")));

    assertThat(publicMembers())
        .isSubsetOf(
            usedIn(
                new ClassFileImporter()
                    .importPaths(
                        project.path("api.jar.classes"), project.path("later.jar.classes"))));
    assertThat(project.runMain("api.jar", "Driver").expect(0).out())
        .isEqualTo(Project.read(SOURCES.resolve("expected.txt")));
  }

  private static String[] sourcesIn(Path folder) {
    return FileOperations.list(folder).stream()
        .map(Path::toString)
        .filter(file -> file.endsWith(".java"))
        .toArray(String[]::new);
  }

  private static List<String> publicMembers() {
    return API.stream()
        .filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC))
        .flatMap(type -> type.getCodeUnits().stream())
        .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
        .map(JavaCodeUnit::getFullName)
        .filter(NOT_FOR_USERS.asMatchPredicate().negate())
        .toList();
  }

  private static Set<String> usedIn(JavaClasses program) {
    Set<String> used = new HashSet<>();
    for (JavaClass type : program) {
      type.getAccessesFromSelf().forEach(access -> used.add(access.getTarget().getFullName()));
      type.getAnnotations().forEach(annotation -> addAttributes(annotation, used));
      for (JavaMethod method : type.getMethods()) {
        method.getAnnotations().forEach(annotation -> addAttributes(annotation, used));
        method
            .getParameterAnnotations()
            .forEach(all -> all.forEach(annotation -> addAttributes(annotation, used)));
      }
    }
    return used;
  }

  private static void addAttributes(JavaAnnotation<?> annotation, Set<String> used) {
    annotation
        .getProperties()
        .forEach(
            (name, value) -> {
              if (annotation.hasExplicitlyDeclaredProperty(name)) {
                used.add(annotation.getRawType().getName() + "." + name + "()");
              }
              if (value instanceof JavaAnnotation<?>[] repeated) {
                Stream.of(repeated).forEach(each -> addAttributes(each, used));
              }
            });
  }
}
