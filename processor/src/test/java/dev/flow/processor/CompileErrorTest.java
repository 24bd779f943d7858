package dev.flow.processor;

import static dev.flow.processor.Javac.assertReported;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests that the processor reports each mistake in a workflow on its own line. */
class CompileErrorTest {
  /** Bodies of a workflow class. Each mistake is marked, on its line, with its message. */
  static Stream<String> mistakes() {
    return Stream.of(
        """
        @Job(env = "MODE") void a() {} // error: Bad env: write "MODE" as NAME=value.
        @Job(env = "1ST=x") void b() {} // error: "1ST" is not a valid name
        @Job(options = {"-l a=1", "-l b=2"}) void c() {} // error: l is given twice
        @Job(container = "--privileged") void d(Context c) {} // error: Bad container
        @Job(warning = "soon") void e(Context c) {} // error: Bad warning
        @Job(container = "a.sif") void i() {} // error: container works only through ctx.shell
        @Job(warning = "1m") void j() {} // error: warning works only through ctx.endsSoon
        @Array(cross = true) void k(@Each int n, int m) {} // error: k has only one
        @Job void l(@Param(content = false) List<String> s) {} // error: content = false is for paths
        @OnDemand void m(@Param(content = false) int n) {} // error: content = false is for paths
        @Job @Gang(nodes = "4..2") void f() {} // error: Bad nodes
        @Job @Gang(perNode = 0) void g() {} // error: Bad perNode
        @Job(pool = "warm") @Gang void h() {} // error: Remove its pool
        """,
        """
        @Job int find() { return 1; }
        @Job void use(
            @Result("fnd") int n) {} // error: @Result("fnd") names no task. Did you mean "find"?
        @Job(after = "Find") void later() {} // error: after = "Find" names no task. Did you mean "find"?
        """,
        """
        @Job int a(@Result("c") int n) { return n; } // error: cycle: a -> b -> c -> a.
        @Job int b(@Result("a") int n) { return n; }
        @Job(after = "b") int c() { return 1; }
        @Job(after = "self") void self() {} // error: cycle: self -> self.
        """,
        """
        @Job List<Path> find() { return null; }
        @Array int count(
            @Result("find") String text) { return 1; } // error: find returns List<Path>, but text is String. Declare it as List<Path>, or as Path for one call each.
        @Job void total(
            @Result("count") List<String> all) {} // error: each call of count returns int, but all is List<String>. Declare it as List<Integer>.
        @Job long wide() { return 1; }
        @Job void narrow(@Result("wide") int n) {} // error: wide returns long, but n is int. Declare it as long.
        @Job void wrap(@Result("wide") List<Long> n) {} // error: but n is List<Long>. Declare it as long.
        """,
        """
        @Job void a() {}
        @Job(name = "a") void b() {} // error: Duplicate task name "a"
        @Job(name = "x y") void c() {} // error: "x y" cannot be a name
        """,
        """
        @Job List<Integer> list() { return null; }
        @Array int each(@Result("list") int n) { return n; }
        @Array List<Integer> lists(@Result("list") int n) { return null; }
        @Job void a(@Result("list") int n) {} // error: n is fanned, but a is not an @Array
        @Job void b(@Result("each") int n) {} // error: take them all as List<Integer>
        @Job void c(@Result("lists") int n) {} // error: n is fanned, but c is not an @Array
        @Job void d(@Each int size) {} // error: @Each makes size fanned, but d is not an @Array
        """,
        """
        @Job List<Integer> list() { return null; }
        @Array void a(@Result("list") List<Integer> all, int flag) {} // error: a has nothing to fan over
        """,
        """
        record Holder(List<Thread> threads) {}
        private record Hidden(int n) {}
        record Endless<T>(Endless<List<T>> next) {}
        @Job Holder a() { return null; } // error: a returns Holder. Thread cannot be stored as JSON
        @Job java.io.File b() { return null; } // error: Declare it as Path.
        @Job HashMap<String, String> c() { return null; } // error: Declare it as Map.
        @Job Object d() { return null; } // error: Object cannot be stored
        @Job List<?> e() { return null; } // error: ? does not say which class
        @Job Hidden f() { return null; } // error: Hidden is private
        @Job Endless<String> g() { return null; } // error: grow without end
        record Loose(@com.fasterxml.jackson.annotation.JsonProperty Map<String, Object> any) {}
        @Job Loose i() { return null; } // error: Its field any is Map<String, Object>
        private enum Secret { A }
        @Job void j(List<Secret> secrets) {} // error: Secret is private
        @Job void h(Holder holder) {} // error: To take it from another task, add @Result
        """,
        """
        @Job private void a() {} // error: The task a is private
        @Job <T> void b() {} // error: cannot have type parameters
        """,
        """
        @Job(time = "soon") void a() {} // error: Bad time: "soon" is not a time limit
        @Job(mem = "4 gigs") void b() {} // error: Bad mem: "4 gigs" is not a size
        @Job void c(@Param(defaultValue = "ten") int n) {} // error: Bad default value for --n: "ten" is not a whole number
        @Job void d(@Param(defaultValue = "c", choices = {"a", "b"}) String s) {} // error: "c" is not one of a, b
        @Job void e(@Param(choices = "x") int m) {} // error: Bad choice for --m
        @Job(cpus = -1) void f() {} // error: Bad cpus
        @Job(executor = "slrum") void g() {} // error: Did you mean "slurm"?
        @Array(minSuccess = 90) void h(@Each int k) {} // error: a share from 0 to 1
        @Job @Retry(backoff = "fast") void i() {} // error: Bad backoff
        @Job @Retry(grow = 0.5) void j() {} // error: Bad grow
        """,
        """
        @Job void a(int size, @Param(defaultValue = "1", shortName = "n") int n) {}
        @Job void b(String size) {} // error: --size has two types: Integer in a, and String here
        @Job void c(@Param(defaultValue = "2") int n) {} // error: --n has two default values
        @Job void d(@Param(shortName = "n") int other) {} // error: -n already stands for --n
        """,
        """
        @Job void a(boolean dryRun) {} // error: --dry-run clashes with one of flow submit's own
        @Job void b(@Param(shortName = "w") int width) {} // error: -w clashes
        @Job void run(@Param(local = true) Path dir) {} // error: --run-dir clashes
        """,
        """
        record Read(String sample) {}
        @Job List<Read> reads() { return null; }
        @Job List<String> texts() { return null; }
        @Array void a(@Result(value = "reads", groupBy = "smaple") Group<String, Read> g) {} // error: Did you mean "sample"?
        @Array void b(@Result(value = "reads", groupBy = "sample") Group<Integer, Read> g) {} // error: Declare it as Group<String, Read>
        @Job void c(@Result(value = "reads", groupBy = "sample") Group<String, Read> g) {} // error: c is not an @Array
        @Array void d(@Result(value = "texts", groupBy = "x") Group<String, String> g) {} // error: groupBy needs records
        @Array void e(@Result("reads") Group<String, Read> g) {} // error: add groupBy
        """,
        """
        @Job void quiet() {}
        @Job void a(@Result("quiet") String s) {} // error: use @Job(after = "quiet")
        @Job void b(@RunDir String dir) {} // error: @RunDir fills a Path
        @Job void c(@RunDir @Param Path dir) {} // error: cannot be combined
        @Retry void notATask() {} // error: notATask is not a task
        """,
        """
        boolean check(String text) { return true; }
        @Job @Cache(ignore = "verbos") void a(boolean verbose) {} // error: Did you mean "verbose"?
        @Job @Cache(verify = "chek") int b() { return 1; } // error: Did you mean "check"?
        @Job @Cache(verify = "check") int c() { return 1; } // error: declare boolean check(int result)
        @Job @Cache(maxAge = "old") void d() {} // error: Bad maxAge
        @Job(cache = false) @Cache(maxAge = "1d") void e() {} // error: no effect with cache = false
        """,
        """
        @OnDemand int called(int n) { return n; }
        @Job void a(@Result("called") int n) {} // error: Call it with ctx.call(WTasks.called(...))
        @Job(after = "called") void b() {} // error: nothing can be wired to it
        @OnDemand @Array void c(int n) {} // error: cannot be both
        @OnDemand @Job(after = "a") void d() {} // error: after has no effect
        @OnDemand void e(@Result("a") int n) {} // error: its caller gives n
        @OnDemand void f(@Param(defaultValue = "1") int n) {} // error: defaultValue has no effect
        @OnDemand void g(Call<Integer> n) {} // error: a caller can still pass a Call
        @OnDemand void h(Thread t) {} // error: Unsupported value type
        @OnDemand(memo = true, debounce = true) void i() {} // error: Keep one
        @OnDemand(by = "n") void j(int n) {} // error: by has no effect alone
        @OnDemand(memo = true, by = "nam") void k(int name) {} // error: Did you mean "name"?
        @OnDemand(every = "often") void l() {} // error: Bad every
        @OnDemand(every = "1m") Call<Integer> m() { return null; } // error: because it recurs
        @OnDemand(every = "1m") @Cache(maxAge = "1d") void n() {} // error: no effect with every
        @Job @Gang Pending<Integer> o() { return null; } // error: because it is a @Gang
        @Job Call<Thread> p() { return null; } // error: Unsupported value type
        @OnDemand @Job(name = "q") void called() {} // error: Two on-demand methods
        """);
  }

  @ParameterizedTest
  @MethodSource("mistakes")
  void eachMistakeIsReportedOnItsLine(String body) {
    assertReported("class W { " + body + "}");
  }

  @Test
  void aClassThatCannotBeMadeIsReported() {
    assertReported(
        """
        class W { // error: Flow cannot make a W
          W(int needed) {}
          @Job void a() {}
        }
        class Base { @Job static void b() {} }
        class Derived extends Base { @Job void d() {} } // error: Tasks are not inherited
        @Workflow class Empty {} // error: Empty has no tasks
        """);
  }

  @Test
  void anUnknownTypeIsLeftToTheCompiler() {
    assertReported(
        """
        class W {
          @Job Missing a() { return null; } // error: cannot find symbol
          @Job void b(@Result("a") int n) {}
        }
        """);
  }

  @Test
  void anUnknownTypeDeepInsideARecordIsLeftToTheCompiler() {
    assertReported(
        """
        class W {
          record Inner(Missing[] all) {} // error: cannot find symbol
          record Outer(java.util.List<Inner> inner, java.util.List<Outer> more) {}
          @Job Outer a() { return null; }
        }
        """);
  }
}
