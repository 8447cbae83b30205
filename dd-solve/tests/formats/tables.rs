use crate::formats::samples::{assert_refused, file, gzip, vectors};
use dd_solve::formats::read_partition;
use nalgebra::dmatrix;

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    for content in [
        "1.5 2\n3 -4\n",
        "# x y\n% remark\n\n 1.5D0\t2 # first\n3 -4",
        "1.5\u{A0}2\n3 \u{A0}\u{2212}4\n",
        "x,y\r\n1.5,2\r\n3,-4\r\n,\r\n",
        "\"x 1\";\"x 2\"\n1,5;2;\n\"3\";-4;\n",
        "1.5,2;\n3,-4;\n",
        "Exported,2024-01-01\n\nx,y\n[m],(kg)\n1.5,2\n3,-4\n",
        "\"x, in m\",y\n\"1.5\",\" 2\"\n3,\u{A0}-4\n",
        "x;y;note\n-;kg;-\n1,5;2;not checked\n3;-4;\n",
        "```text\n1,5;2\n3,0;-4\n```\n",
        // pandas and R number their rows.
        ",0,1\n0,1.5,2\n1,3,-4\n",
        "\tx\ty\n0\t1.5\t2\n1\t3\t-4\n",
        "\"\";\"x\";\"y\"\n\"1\";1,5;2\n\"2\";3;-4\n",
        "\"x\" \"y\"\n\"1\" 1.5 2\n\"2\" 3 -4\n",
        "\tx\ty\n\t1.5\t2\n\t3\t-4\n",
    ] {
        assert_eq!(
            vectors::<f64>(content, 2).unwrap(),
            dmatrix![1.5, 2.0; 3.0, -4.0],
            "{content}"
        );
    }
    assert_eq!(
        vectors::<f64>("1, 2, 3", 3).unwrap(),
        dmatrix![1.0; 2.0; 3.0]
    );
    assert_eq!(vectors::<f64>("1 2 3", 1).unwrap(), dmatrix![1.0, 2.0, 3.0]);
}

#[test]
fn a_doubtful_table_is_refused() {
    for (content, words) in [
        ("1,5\n2,25\n", "decimal comma"),
        ("1,5;\n2,25;\n", "decimal comma"),
        ("2\n1,5\n", "with a decimal point"),
        ("\"1,234.5\"\n2\n", "no thousands separator"),
        ("NA\n1\n2\n", "line 1: `NA` is not a number"),
        ("about 1\n2\n", "below the heading `about 1`"),
        (" (1e0+2e0j)\n (1e0+2e0j)\n", "complex values"),
        (",x\n1,0.5\n0,1.5\n", "line 3: expected the row label 2"),
        ("x,y\n1.5,2\n3,unknown\n", "line 3: expected 2 columns"),
        ("My loads\n1.5 kN\n3 MN\n", "line 2: `kN` is not a number"),
        ("１.5\n3\n", "line 1: `１.5` is not a number"),
        ("a 1\nb 2\n", "only text like `b 2`"),
        ("1,5 2,5\n3,5 4,5\n", "line 1"),
        ("1 2\n3\n", "line 2: expected 2 columns"),
        ("1\nnan\n", "not finite"),
        ("1 #N/A\n2 #N/A\n", "line 1: `#N/A` is not a number"),
        ("1.5,2\n,4\n", "line 2: a cell is empty"),
        ("50%\n2\n", "not a number"),
        ("1\n2\n3\n", "3 rows, but 2"),
        ("# nothing\n", "no numbers"),
    ] {
        assert_refused(vectors::<f64>(content, 2), words);
    }
}

#[test]
fn a_partition_is_a_column_or_a_row_of_whole_numbers() {
    for content in [
        b"0\n2\n1\n".to_vec(),
        b"0 2 1".to_vec(),
        b",0\n0,0\n1,2\n2,1\n".to_vec(),
        gzip("0.0e0\r\n2.0e0\r\n1.0e0\r\n\r\n"),
    ] {
        assert_eq!(read_partition(file(content)).unwrap(), [0, 2, 1]);
    }
    for (content, words) in [
        ("0\n-1\n", "line 2"),
        ("0\n0.5\n", "whole number"),
        ("1 0\n2 1\n", "columns"),
        ("99999999999", "limit"),
    ] {
        assert_refused(read_partition(file(content)), words);
    }
}
