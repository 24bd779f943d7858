package dev.flow.internal.processor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.processor.Javac;
import dev.flow.spi.Definition;
import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests which uses of an array parameter let calls share the array without a copy. */
class ReadOnlyArrayCheckTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          int[]    | true  | int x = a[n % a.length] + -(a)[0]; for (int y : a) { x += y; }
          int[]    | true  | int[] own = {0}; own[a[0]] = a[1]; own[0] += a[1];
          int[][]  | true  | int x = a[0][n] + a[0].length; for (int y : a[0]) { x += y; }
          String[] | true  | String x = a[0].strip();
          int[]    | false | a[0] = 1;
          int[]    | false | (a[0]) += 1;
          int[]    | false | (a)[0]++;
          int[]    | false | Runnable later = () -> --a[0];
          int[]    | false | Arrays.sort(a);
          int[]    | false | int[] alias = a;
          int[]    | false | Object alias = n > 0 ? a : null;
          int[][]  | false | a[0][0] = 1;
          int[][]  | false | a[0] = null;
          int[][]  | false | int[] row = a[0];
          int[][]  | false | for (int[] row : a) { row[0] = 1; }
          """)
  void anArrayIsSharedOnlyIfTheTaskCannotChangeIt(String type, boolean shared, String body)
      throws Throwable {
    Definition workflow =
        Javac.define(
            """
            class W {
              @Job %1$s make() { return null; }
              @Array void use(@Result("make") %1$s a, @Each int n) { if (a.length > 0) { %2$s } }
            }
            """
                .formatted(type, body.replace("Arrays", "java.util.Arrays")));
    Object empty =
        Map.of("int[]", new int[0], "int[][]", new int[0][], "String[]", new String[0]).get(type);
    List<Integer> askedToShare = new ArrayList<>();
    Values arguments =
        new Values() {
          @Override
          @SuppressWarnings("unchecked")
          public <T> T get(int position, ValueType<T> asked) {
            return (T) (position == 0 ? empty : 0);
          }

          @Override
          public <T> T getToRead(int position, ValueType<T> asked) {
            askedToShare.add(position);
            return get(position, asked);
          }
        };

    workflow.code("use").invoker().invoke(arguments, null);

    assertThat(askedToShare).isEqualTo(shared ? List.of(0) : List.of());
  }
}
