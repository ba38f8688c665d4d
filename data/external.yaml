# The authors' files that `mixreg fetch-data` brings: a pinned address and each file's SHA-256.
rem:
  url: https://raw.githubusercontent.com/ngphloc/rem/5cc4dec2566fcf1474490d1cf953b42f60adc797/3_implementation/datasets/
  files:
    generated/hdp_sample: c58c7bf04c4333579e2e9935162684193f9054f2018f8a489259eb54ec66e181
    xclara-0.5/hdp_sample.base: 63060b960f23f29cd65d89d8b9ecb93c40276026f8c2e5afba686a64a955af8f
    xclara-0.5/hdp_sample.base.0.1.miss: 896ed414198b15036e4f6bd2de43a5b4964c783cd29baf3330693c722a80ed2e
    xclara-0.5/hdp_sample.base.0.2.miss: 7da6de4684606dc0932c1c60c25d5c300cefbfe52ee7fb1defd446c058f459c2
    xclara-0.5/hdp_sample.base.0.3.miss: 66a8849ed2f4d1cce415b273676db8a2aa320c59fbe8b08d22bf4005c0513cbc
    xclara-0.5/hdp_sample.base.0.4.miss: 17dd197da6cdf9c7d781e1e8fff9a22bdac01f2ef3aa94aa0a50edbe6ac92645
    xclara-0.5/hdp_sample.base.0.5.miss: 5c2807ced2babae8a855184d639bed93abea1c7ae4be8cb4a39a20bb9862fcb0
    xclara-0.5/hdp_sample.base.0.6.miss: da7d1277b731f64d1676c9cafaa1aaa6ddfa1814bb9c40eca5fd818753e2cbed
    xclara-0.5/hdp_sample.base.0.7.miss: 78e4f1b06e05d0d874377a63c0f31ddf2dd3ae90288360be323963592e195c9f
    xclara-0.5/hdp_sample.base.0.8.miss: 3e05fbdbb1534ebfb0f9c37843c0cb1ba897c065186defe32ddeacf16858b47f
    xclara-0.5/hdp_sample.base.0.9.miss: 8e33e232134586f21122db14ff1dc8e49fc27a0d52454b36375b4b306639abb5
    xclara-0.5/hdp_sample.test: 627d8e57a4bdade8ed0e4fa8372c892a9dc8d455d71957ded4cdb3e47cf303ab
bone:
  url: https://raw.githubusercontent.com/ElsayedGhanem/Mixture-of-Linear-Regression/b1ae83c88db37268ec65dab9cb7ca87eae2b87b3/Data%20Analysis%20code/
  files:
    dataMerged6.RData: b6297026a696708cbd90a2ec1f8a98bcf728ce999086c392766bbb119d577bc5
